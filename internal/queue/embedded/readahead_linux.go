package embedded

import "syscall"

// readAhead has the file read in one sweep; bbolt asks for random access, which is slow from a cold disk.
const readAhead = syscall.MAP_POPULATE
