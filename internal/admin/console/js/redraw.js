// Whatever changes state calls redraw(). Calls that come together cost one drawing.

let draw = () => {};
let pending = false;

/** @param {() => void} drawPage */
export function onRedraw(drawPage) {
  draw = drawPage;
}

export function redraw() {
  if (pending) return;
  pending = true;
  setTimeout(() => {
    pending = false;
    draw();
  });
}
