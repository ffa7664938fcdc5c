//go:build amd64 && !race && !blipause && !purego

package compilertest

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// mayEscape lists the holders of a path that are never given to the assembly. A Cursor, and so a
// MultiCursor and a rowReader, seeks with a scanner on the stack and then copies that. The tail is
// likewise a copy of a place.
var mayEscape = []string{"Cursor", "MultiCursor", "rowReader", "place in noteEnd"}

// allocatedType finds the type in new(T), &T{...}, make([]T, n) and their forms with arrays.
var allocatedType = regexp.MustCompile(`^(?:new\(|make\(|&)?(?:\[\w*\])*(?:bli\.)?(\w+)[\[{,)]`)

// A source is the syntax of the library's root package.
type source struct {
	positions *token.FileSet
	files     []*ast.File
	holders   map[string]bool // These types have a path in them, not behind a pointer.
}

func readSource(t *testing.T) *source {
	s := &source{positions: token.NewFileSet(), holders: map[string]bool{"path": true}}
	names, err := filepath.Glob("../../*.go")
	require.NoError(t, err)
	for _, name := range names {
		if !strings.HasSuffix(name, "_test.go") {
			file, err := parser.ParseFile(s.positions, name, nil, parser.SkipObjectResolution)
			require.NoError(t, err)
			s.files = append(s.files, file)
		}
	}
	for known := 0; known < len(s.holders); {
		known = len(s.holders)
		s.inspect(func(n ast.Node) {
			if spec, ok := n.(*ast.TypeSpec); ok && s.holdsPath(spec.Type) {
				s.holders[spec.Name.Name] = true
			}
		})
	}
	return s
}

func (s *source) inspect(visit func(ast.Node)) {
	for _, file := range s.files {
		ast.Inspect(file, func(n ast.Node) bool {
			visit(n)
			return true
		})
	}
}

// holdsPath reports whether a type, or the type of a literal, has a path in it.
func (s *source) holdsPath(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.Ident:
		return s.holders[e.Name]
	case *ast.IndexExpr:
		return s.holdsPath(e.X)
	case *ast.IndexListExpr:
		return s.holdsPath(e.X)
	case *ast.ArrayType:
		return e.Len != nil && s.holdsPath(e.Elt)
	case *ast.CompositeLit:
		return s.holdsPath(e.Type)
	case *ast.StructType:
		return slices.ContainsFunc(e.Fields.List, func(f *ast.Field) bool { return s.holdsPath(f.Type) })
	}
	return false
}

// variables returns the names that are anywhere declared as a holder of a path. The name is all
// there is to go by, since the compiler reports an inlined variable at the place of the call.
func (s *source) variables() map[string]bool {
	names := map[string]bool{}
	add := func(name, typeOrValue ast.Expr) {
		if s.holdsPath(typeOrValue) {
			names[types.ExprString(name)] = true
		}
	}
	s.inspect(func(n ast.Node) {
		switch n := n.(type) {
		case *ast.ValueSpec:
			for _, name := range n.Names {
				add(name, n.Type)
			}
		case *ast.AssignStmt:
			for i, value := range n.Rhs {
				add(n.Lhs[i], value)
			}
		}
	})
	return names
}

// functionAt returns the name of the library's function in which something escapes.
func (s *source) functionAt(e escape) (name string) {
	s.inspect(func(n ast.Node) {
		if f, ok := n.(*ast.FuncDecl); ok {
			from, to := s.positions.Position(f.Pos()), s.positions.Position(f.End())
			sameFile := filepath.Base(from.Filename) == filepath.Base(e.file)
			if sameFile && from.Line <= e.line && e.line <= to.Line {
				name = f.Name.Name
			}
		}
	})
	return name
}

// The assembly stores pointers in a path without write barriers, which is safe only on the stack.
func TestPathsStayOnTheStack(t *testing.T) {
	r, s := compile(t), readSource(t)
	variables := s.variables()
	for _, name := range []string{"place", "scanner", "edit"} {
		require.True(t, s.holders[name], "%s is not seen to hold a path", name)
	}
	var sawVariable, sawAllocation bool
	for e := range r.escapes {
		name := strings.TrimPrefix(e.variable, "bli.")
		assert.False(t, variables[name], "%s:%d: %s is moved to the heap", e.file, e.line, name)
		sawVariable = sawVariable || name != ""

		match := allocatedType.FindStringSubmatch(e.allocation)
		if match == nil || !s.holders[match[1]] {
			continue
		}
		sawAllocation = true
		if !slices.Contains(mayEscape, match[1]) &&
			!slices.Contains(mayEscape, match[1]+" in "+s.functionAt(e)) {
			t.Errorf("%s:%d: %s escapes to the heap", e.file, e.line, e.allocation)
		}
	}
	assert.True(t, sawVariable && sawAllocation, "the compiler's messages have changed their form")
}

// The compiler puts a variable on the heap if it is too large, so the input must be as large as any.
func TestTheWidestEntryIsCompiled(t *testing.T) {
	var limit string
	readSource(t).inspect(func(n ast.Node) {
		if spec, ok := n.(*ast.ValueSpec); ok && spec.Names[0].Name == "mostOnStack" {
			limit = types.ExprString(spec.Values[0])
		}
	})
	assert.Equal(t, "16 << 10", limit, "Widest in testdata/user must follow mostOnStack")
}
