package bli

// Generic code is compiled in the package that instantiates it, and there the
// compiler can inline a function of a third package only if this package has
// inlined it too. These instances see to that. Without them, some small
// functions of internal/shared and internal/rank are calls. The linker drops them.
var (
	_ Index[uint64, uint64]
	_ Span[uint64, uint64]
)
