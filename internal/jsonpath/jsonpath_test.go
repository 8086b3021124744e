package jsonpath

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/esb/esb/internal/jsontree"
)

const shop = `{"shop":{"items":[
 {"id":1,"name":"Bolt","price":2.50,"tags":["s","m"],"code":"7"},
 {"id":2,"name":"nut","price":10,"tags":[],"sale":false},
 {"id":3,"name":"O'Ring","price":30,"tags":["m","l"],"note":null}],
 "owner":{"name":"Ann","my-key":"k","a b":1,"@id":"x"}},"limit":10,"n":[1,2,3,4]}`

func mustParse(t testing.TB, text string) any {
	v, err := jsontree.ParseString(text, 0)
	require.NoError(t, err)
	return v
}

func get(t *testing.T, src string) string {
	p, err := Compile(src)
	require.NoError(t, err)
	v, found := p.Get(mustParse(t, shop))
	if !found {
		return "missing"
	}
	return jsontree.String(v)
}

func TestGet(t *testing.T) {
	for src, want := range map[string]string{
		`$.limit`: `10`, `limit`: `10`, ` $.limit. `: `10`,
		`$.shop.owner.my-key`:              `"k"`,
		`$.shop.owner.@id`:                 `"x"`,
		`$['shop']["owner"]['a b']`:        `1`,
		`$.shop.items[0].price`:            `2.50`,
		`$.shop.items.[-1].note`:           `null`,
		`$.shop.items[3]`:                  `missing`,
		`$.nothing`:                        `missing`,
		`$.nothing[*]`:                     `missing`,
		`$.limit.x`:                        `missing`,
		`$.shop.items[*].nothing`:          `[]`,
		`$.shop.items[*].id`:               `[1,2,3]`,
		`$.shop.owner.*`:                   `["Ann","k",1,"x"]`,
		`$.shop.items[0]['name','id','x']`: `{"name":"Bolt","id":1}`,
		`$.shop.items[:2]['id','sale']`:    `[{"id":1},{"id":2,"sale":false}]`,
		`$.shop['owner','x'].name`:         `["Ann"]`,
		`$.n[0, 2]`:                        `[1,3]`,
		`$.n[1:3]`:                         `[2,3]`,
		`$.n[-2:]`:                         `[3,4]`,
		`$.n[:-3]`:                         `[1]`,
		`$.n[::2]`:                         `[1,3]`,
		`$.n[3:1]`:                         `[]`,
		`$..name`:                          `["Bolt","nut","O'Ring","Ann"]`,
		`$..tags[0]`:                       `["s","m"]`,
		`$.shop..[1]..id`:                  `[2]`,
		`$..[?(@.id == 2)].name`:           `["nut"]`,
		`$.shop.owner[?(@.name)].my-key`:   `["k"]`,
		`$.n[?(@ > 2)]`:                    `[3,4]`,
		`$.n.length()`:                     `4`,
		`$..items.length()`:                `3`,
		`$..price.size()`:                  `3`,
		`$.shop.items[*].tags.length()`:    `[2,0,2]`,
		`$.n.sum()`:                        `10.0`,
		`$.shop.items[*].price.sum()`:      `42.5`,
		`$.max($..price, 7)`:               `30.0`,
		`$.n.min()`:                        `1.0`,
		`$.n.avg()`:                        `2.5`,
		`$.n[1,3].stddev()`:                `1.0`,
		`$.shop.items[1].tags.sum()`:       `missing`,
		`$.keys()`:                         `["shop","limit","n"]`,
		`$.n.append(5, 'x').last()`:        `"x"`,
		`$.n.first()`:                      `1`,
		`$.n.index(-2)`:                    `3`,
		`$.concat($.limit, " ", $.n)`:      `"10 1234"`,
	} {
		assert.Equal(t, want, get(t, src), src)
	}
}

func TestFilters(t *testing.T) {
	for condition, want := range map[string]string{
		`@.sale`: `[2]`, `!@.note`: `[1,2]`, `@.note == null`: `[3]`, `@.sale != false`: `[1,3]`,
		`@.price==2.5`: `[1]`, `@.code == 7`: `[1]`, `@.code === 7`: `[]`, `@.id !== '1'`: `[1,2,3]`,
		`@.price < $.limit`: `[1]`, `@.price<=10`: `[1,2]`, `@.name > 'O'`: `[2,3]`, `@.id >= -1e0`: `[1,2,3]`,
		`@.x == @.y`:                            `[]`,
		`@['name'] == 'O\'Ring'`:                `[3]`,
		`@.name == "\u006eut"`:                  `[2]`,
		`@.name =~ /b.*/i`:                      `[1]`,
		`@.name =~ /u|\//`:                      `[]`,
		`@.tags =~ /l/`:                         `[3]`,
		`@.id in [1, 3]`:                        `[1,3]`,
		`@.name NIN ['nut']`:                    `[1,3]`,
		`'m' in @.tags`:                         `[1,3]`,
		`@.tags subsetof ['s','m']`:             `[1,2]`,
		`@.tags all ['l','m']`:                  `[3]`,
		`@.tags anyof ['s','x']`:                `[1]`,
		`@.tags noneof ['s']`:                   `[2,3]`,
		`@.tags == ['s','m']`:                   `[1]`,
		`@.tags contains 'l'`:                   `[3]`,
		`@.name contains 'ol'`:                  `[1]`,
		`@.name size 3`:                         `[2]`,
		`@.tags empty true`:                     `[2]`,
		`@.code exists false`:                   `[2,3]`,
		`@.tags.length() > 1`:                   `[1,3]`,
		`@.tags[?(@ == 's')] empty false`:       `[1]`,
		`@['id','x'] == {'id': 2}`:              `[2]`,
		`@.id == 1 || @.id == 2 && @.id == 3`:   `[1]`,
		`(@.id == 1 || @.id == 2) && !(@.sale)`: `[1]`,
	} {
		assert.Equal(t, want, get(t, "$.shop.items[?("+condition+")].id"), condition)
	}
}

func TestCompileErrors(t *testing.T) {
	for src, want := range map[string]string{
		``: "is empty", `$..`: "expected a name", `$.a b`: `expected '.' or '[' at "b"`, `$[`: "expected an index",
		`$[1`: "expected ']'", `$['a]`: "not closed", `$.nope()`: "unknown function nope()",
		`$[?(@.a = 1)]`: `unknown operator "="`, `$[?(@.a == b)]`: "expected a path or a value",
		`$[?(@ =~ /(/)]`: "JSONPath", `$[::0]`: "must be positive", `$.keys().a`: "only a function",
		`$[?` + strings.Repeat("(", 1e5): "nested deeper", `$` + strings.Repeat("[*]", 2000): "more than 1000 steps",
	} {
		_, err := Compile(src)
		assert.ErrorContains(t, err, want)
	}
}

func TestEdits(t *testing.T) {
	set := func(p *Path, root any) (any, int) { return p.Set(root, &jsontree.Array{}) }
	remove := func(p *Path, root any) (any, int) { return root, p.Delete(root) }
	rename := func(p *Path, root any) (any, int) { return root, p.Rename(root, "c") }
	for _, c := range []struct {
		edit       func(*Path, any) (any, int)
		path, want string
		n          int
	}{
		{set, `$`, `[]`, 1},
		{set, `$.a[*].b`, `{"a":[{"b":[]},{"b":[]},3],"c":4}`, 2},
		{set, `$.d`, `{"a":[{"b":1},{"b":2},3],"c":4,"d":[]}`, 1},
		{set, `$.d.e`, `{"a":[{"b":1},{"b":2},3],"c":4}`, 0},
		{remove, `$.a[0,2,0]`, `{"a":[{"b":2}],"c":4}`, 2},
		{remove, `$.a[?(@.b > 1)]`, `{"a":[{"b":1},3],"c":4}`, 1},
		{remove, `$['a','c']`, `{}`, 2},
		{remove, `$..*`, `{}`, 7},
		{rename, `$.a`, `{"c":[{"b":1},{"b":2},3]}`, 1},
	} {
		p, err := Compile(c.path)
		require.NoError(t, err)
		root, n := c.edit(p, mustParse(t, `{"a":[{"b":1},{"b":2},3],"c":4}`))
		assert.Equal(t, c.want, jsontree.String(root), c.path)
		assert.Equal(t, c.n, n, c.path)
	}
}

func FuzzCompile(f *testing.F) {
	for _, seed := range []string{`$..items[?(@.price < $.limit && @.name =~ /b.*/i)]['id','name']`, `$.n[-2:].sum(1, $.limit)`, `$.n[?(@ in [1,{'a':"b"}])]`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, src string) {
		p, err := Compile(src)
		if err != nil || strings.Count(src, "..") > 4 {
			return
		}
		root := mustParse(t, shop)
		v, _ := p.Get(root)
		mustParse(t, jsontree.String(v))
		require.Equal(t, jsontree.String(mustParse(t, shop)), jsontree.String(root), "reading changes nothing")
		root, set := p.Set(root, "x")
		if got, _ := p.Get(root); p.Definite() && set == 1 && !strings.ContainsAny(src, "(,") {
			require.Equal(t, "x", got, "what was set is what is read")
		}
		p.Delete(root)
		mustParse(t, jsontree.String(root))
	})
}
