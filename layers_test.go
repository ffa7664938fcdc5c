package bli

import (
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// layersOfFiles reads the map of the package. The top layer has the number 0.
func layersOfFiles(t *testing.T) map[string]int {
	text, err := os.ReadFile("doc.go")
	require.NoError(t, err)
	layers := map[string]int{}
	row := regexp.MustCompile(`(?m)^//\t(\w+\.go) `)
	for layer, section := range regexp.MustCompile(`(?m)^// Layer \d`).Split(string(text), -1)[1:] {
		for _, match := range row.FindAllStringSubmatch(section, -1) {
			layers[match[1]] = layer
		}
	}
	return layers
}

// calledName returns the name of the function or method that a call names.
func calledName(fun ast.Expr) string {
	switch fun := fun.(type) {
	case *ast.Ident:
		return fun.Name
	case *ast.SelectorExpr:
		return fun.Sel.Name
	case *ast.IndexExpr:
		return calledName(fun.X)
	case *ast.IndexListExpr:
		return calledName(fun.X)
	}
	return ""
}

// The check goes by names alone, and so takes a call for one of the lowest function of that name. It
// leaves out exported names: a transaction and a Table use an Index as any caller does.
func TestEachFileIsOnTheMapAndCallsNoHigherLayer(t *testing.T) {
	layers := layersOfFiles(t)
	names, err := filepath.Glob("*.go")
	require.NoError(t, err)
	files, lowest := map[string]*ast.File{}, map[string]int{}
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") || name == "doc.go" {
			continue
		}
		assert.Contains(t, layers, name, "doc.go does not list it")
		files[name], err = parser.ParseFile(token.NewFileSet(), name, nil, 0)
		require.NoError(t, err)
		for _, decl := range files[name].Decls {
			if f, ok := decl.(*ast.FuncDecl); ok && !f.Name.IsExported() {
				lowest[f.Name.Name] = max(lowest[f.Name.Name], layers[name])
			}
		}
	}
	assert.Len(t, layers, len(files), "doc.go lists a file that is gone")
	for name, file := range files {
		ast.Inspect(file, func(n ast.Node) bool {
			if call, ok := n.(*ast.CallExpr); ok {
				callee := calledName(call.Fun)
				if layer, ok := lowest[callee]; ok && layer < layers[name] {
					t.Errorf("%s calls %s, which is in a higher layer", name, callee)
				}
			}
			return true
		})
	}
}

func TestOnlyOneFileNamesTheKindsOfKey(t *testing.T) {
	kinds := regexp.MustCompile(`keys\.(Number|Text|Encoded|Opaque|Probe)\b|\.Coded\(\)`)
	for name := range layersOfFiles(t) {
		text, err := os.ReadFile(name)
		require.NoError(t, err)
		assert.Equal(t, name == "key.go", kinds.Match(text), name)
	}
}
