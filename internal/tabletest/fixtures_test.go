package tabletest

// This file has the rows and tables that the tests share. Each pair of key and id types
// compiles the library again, so all tests keep to those that the model uses.

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

type user struct {
	ID       int
	Email    string   `json:",omitempty"`
	Name     string   `json:",omitempty"`
	Age      int      `json:",omitempty"`
	Tags     []string `json:",omitempty"`
	Aliases  []string `json:",omitempty"`
	Revision int      `json:",omitempty"` // tells the rows of one id apart
}

type (
	userTable = bli.Table[int, *user]
	userTx    = bli.Tx[int, *user]
	userView  = bli.View[*user]
	textField = bli.Field[string, *user]
	intField  = bli.Field[int, *user]
)

func idOf(u *user) int        { return u.ID }
func emailOf(u *user) string  { return u.Email }
func nameOf(u *user) string   { return u.Name }
func ageOf(u *user) int       { return u.Age }
func tagsOf(u *user) []string { return u.Tags }

// A store is a table with four indexes, counting that by id.
type store struct {
	*userTable
	byEmail, byTag bli.Query[string, *user]
	byAge          bli.Query[int, *user]
}

// newStore returns a store with the users whose ids are below n.
func newStore(t *testing.T, n int) *store {
	table := bli.NewTable(idOf)
	s := &store{
		userTable: table,
		byEmail:   bli.IndexBy(table, textField{Name: "email", Key: emailOf, Unique: true}),
		byAge:     bli.IndexBy(table, intField{Name: "age", Key: ageOf}),
		byTag:     bli.IndexBy(table, textField{Name: "tag", Keys: tagsOf}),
	}
	require.NoError(t, s.BulkLoad(Tabulate(n, newUser)))
	return s
}

// ages is how many different ages newUser gives.
const ages = 50

func newUser(id int) *user {
	return &user{
		ID:    id,
		Email: fmt.Sprintf("%d@example.org", id),
		Age:   id % ages,
		Tags:  []string{"all", fmt.Sprint("team", id%3)},
	}
}

// contents lists the entries of all indexes, each as its key and the address of its row.
func (s *store) contents() []string {
	return slices.Concat(
		[]string{fmt.Sprint(s.Len())},
		listing(s.ByID()), listing(s.byEmail), listing(s.byAge), listing(s.byTag),
	)
}

func listing[K any](q bli.Query[K, *user]) (lines []string) {
	for key, row := range q.All() {
		lines = append(lines, fmt.Sprintf("%v: %p", key, row))
	}
	return lines
}
