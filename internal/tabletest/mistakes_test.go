package tabletest

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bli/bli"
	. "github.com/bli/bli/internal/testkit"
)

func TestADuplicateNamesItsFieldAndKey(t *testing.T) {
	s := newStore(t, 3)
	before := s.contents()
	taken := &user{ID: 9, Email: "1@example.org"}
	byEmail := bli.DuplicateError{Field: "email", Key: taken.Email}
	for _, c := range []struct {
		err  error
		want bli.DuplicateError
		text string
	}{
		{s.Put(taken), byEmail, "email 1@example.org"},
		{s.Put(&user{ID: 2, Email: taken.Email}), byEmail, "email 1@example.org"},
		{s.Insert(taken), byEmail, "email 1@example.org"},
		{s.BulkLoad([]*user{newUser(1), taken}), byEmail, "email 1@example.org"},
		{s.Apply(func(tx *userTx) error { return tx.Put(taken) }), byEmail, "email 1@example.org"},
		{s.Insert(&user{ID: 2}), bli.DuplicateError{Field: "id", Key: 2}, "id 2"},
	} {
		require.Equal(t, &c.want, c.err)
		require.ErrorIs(t, c.err, bli.ErrDuplicate)
		require.False(t, errors.Is(c.err, ErrAbort))
		require.ErrorContains(t, c.err, c.text)
	}
	require.Equal(t, before, s.contents())
}

func TestARowThatLosesInABulkLoadIsNoDuplicate(t *testing.T) {
	s := newStore(t, 0)
	require.NoError(t, s.BulkLoad([]*user{{ID: 1, Email: "a"}, {ID: 2, Email: "a"}, {ID: 1, Email: "b"}}))
	row, _ := s.byEmail.Get("a")
	require.Equal(t, 2, row.ID)
	require.Equal(t, 2, s.Len())
}

func TestPutOfTheStoredPointerPanics(t *testing.T) {
	s := newStore(t, 3)
	before := s.contents()
	stored, _ := s.Get(1)
	RequirePanics(t, func() { _ = s.Put(stored) }, "very pointer", "copy")
	RequirePanics(t, func() {
		_ = s.Apply(func(tx *userTx) error {
			tx.Delete(0)
			return tx.Put(stored)
		})
	}, "very pointer")
	require.Equal(t, before, s.contents())
}

func TestARowChangedInPlacePanics(t *testing.T) {
	for name, change := range map[string]func(*user){
		"id":             func(u *user) { u.ID = 9 },
		"id of another":  func(u *user) { u.ID = 2 },
		"unique key":     func(u *user) { u.Email = "new" },
		"key of another": func(u *user) { u.Email = "2@example.org" },
		"key":            func(u *user) { u.Age++ },
		"tag changed":    func(u *user) { u.Tags = []string{"all", "new"} },
		"tag added":      func(u *user) { u.Tags = append(u.Tags, "new") },
		"tag removed":    func(u *user) { u.Tags = u.Tags[:1] },
		"no tags":        func(u *user) { u.Tags = nil },
	} {
		t.Run(name, func(t *testing.T) {
			s := newStore(t, 3)
			before := s.contents()
			stored, _ := s.Get(1)
			change(stored)
			RequirePanics(t, func() { _ = s.Put(newUser(1)) }, "changed in place", "copy")
			RequirePanics(t, func() { s.Delete(1) }, "changed in place", "copy")
			RequirePanics(t, func() { _ = s.Put(stored) }, "copy")
			require.Equal(t, before, s.contents())

			*stored = *newUser(1)
			_, deleted := s.Delete(1)
			require.True(t, deleted)
		})
	}
}

// checkReferenceRows makes both mistakes with rows that refer to their contents in another way.
func checkReferenceRows[R any](t *testing.T, newRow func() R, age func(R) int, change func(R)) {
	table := bli.NewTable(func(R) int { return 1 })
	byAge := bli.IndexBy(table, bli.Field[int, R]{Key: age})
	require.NoError(t, table.Put(newRow()))
	stored := newRow()
	require.NoError(t, table.Put(stored))
	RequirePanics(t, func() { _ = table.Put(stored) }, "very pointer")
	change(stored)
	RequirePanics(t, func() { _ = table.Put(newRow()) }, "changed in place")
	RequirePanics(t, func() { table.Delete(1) }, "changed in place")
	require.Equal(t, 1, byAge.Len())
	require.Equal(t, 1, byAge.Equal(0).Len())
}

func TestMistakesWithInterfaceRows(t *testing.T) {
	checkReferenceRows(t,
		func() any { return new(user) },
		func(row any) int { return row.(*user).Age },
		func(row any) { row.(*user).Age++ })
}

func TestMistakesWithMapRows(t *testing.T) {
	checkReferenceRows(t,
		func() map[string]int { return map[string]int{} },
		func(row map[string]int) int { return row["age"] },
		func(row map[string]int) { row["age"]++ })
}

func TestAValueMayBePutAgain(t *testing.T) {
	table := bli.NewTable(func(row any) int { return row.(user).ID })
	var row any = user{ID: 1}
	require.NoError(t, table.Put(row))
	require.NoError(t, table.Put(row))
}

func TestATagChangedInsideAValueRowPanics(t *testing.T) {
	table := bli.NewTable(func(u user) int { return u.ID })
	byTag := bli.IndexBy(table, bli.Field[string, user]{Keys: func(u user) []string { return u.Tags }})
	row := user{Tags: []string{"old"}}
	require.NoError(t, table.Put(row))
	row.Tags[0] = "new"
	RequirePanics(t, func() { _ = table.Put(row) }, "changed in place")
	require.Equal(t, 1, byTag.Equal("old").Len())
	require.Equal(t, 1, byTag.Len())
}

func TestATxPanicsAfterItsApply(t *testing.T) {
	s := newStore(t, 3)
	before := s.contents()
	for _, end := range []func() error{
		func() error { return nil },
		func() error { return ErrAbort },
		func() error { panic(ErrAbort) },
	} {
		var kept *userTx
		Recovered(func() {
			_ = s.Apply(func(tx *userTx) error {
				kept = tx
				return end()
			})
		})
		for _, tx := range []*userTx{kept, new(userTx)} {
			RequirePanics(t, func() { _ = tx.Put(newUser(9)) }, "Apply")
			RequirePanics(t, func() { _ = tx.Insert(newUser(9)) }, "Apply")
			RequirePanics(t, func() { tx.Delete(1) }, "Apply")
			RequirePanics(t, func() { tx.Get(1) }, "Apply")
			RequirePanics(t, func() { tx.View() }, "Apply")
		}
	}
	require.Equal(t, before, s.contents())
}

func TestAViewOfAnotherTablePanics(t *testing.T) {
	s := newStore(t, 3)
	for _, view := range []*userView{newStore(t, 3).View(), new(userView), nil} {
		RequirePanics(t, func() { s.byAge.In(view) }, "view", "table")
	}
}

func TestIndexByAfterAWritePanics(t *testing.T) {
	addIndex := func(table *userTable) {
		RequirePanics(t, func() { bli.IndexBy(table, intField{Key: ageOf}) }, "before the first write")
	}
	s := newStore(t, 3)
	before := s.contents()
	addIndex(s.userTable)
	require.Equal(t, before, s.contents())

	table := bli.NewTable(idOf)
	require.NoError(t, table.Apply(func(tx *userTx) error {
		addIndex(table)
		return tx.Put(newUser(1))
	}))
	addIndex(table)
}

func TestAnIncompleteFieldPanics(t *testing.T) {
	table := bli.NewTable(idOf)
	RequirePanics(t, func() { bli.IndexBy(table, textField{Name: "email"}) }, "email", "Key and Keys")
	RequirePanics(t, func() { bli.IndexBy(table, textField{Key: emailOf, Keys: tagsOf}) }, "Key and Keys")
	onlyRank := bli.Order[int]{Rank: func(int) uint64 { return 0 }}
	RequirePanics(t, func() { bli.IndexBy(table, intField{Key: ageOf, Order: onlyRank}) }, "Compare")
	noOrder := bli.Field[[]byte, *user]{Key: func(*user) []byte { return nil }}
	RequirePanics(t, func() { bli.IndexBy(table, noOrder) }, "Order")

	byAge := bli.IndexBy(table, intField{Key: ageOf})
	require.NoError(t, table.Put(newUser(1)))
	require.Equal(t, 1, byAge.Equal(1).Len())
}

func TestAnIncompleteTablePanics(t *testing.T) {
	RequirePanics(t, func() { bli.NewTable[int, *user](nil) }, "id is nil")
	RequirePanics(t, func() { bli.NewTableFunc(idOf, bli.Order[int]{}) }, "Compare")
}

func TestAPrefixNeedsABytewiseOrder(t *testing.T) {
	s := newFaultyStore(t, new(fault), 3)
	RequirePanics(t, func() { bli.QueryPrefix(s.byTag, "t") }, "bytewise", "Where")
}

func TestTheZeroTablePanics(t *testing.T) {
	var table userTable
	for _, use := range []func(){
		func() { _ = table.Put(newUser(1)) },
		func() { _ = table.Insert(newUser(1)) },
		func() { _ = table.BulkLoad(nil) },
		func() { _ = table.Apply(func(*userTx) error { return nil }) },
		func() { _, _ = table.MarshalJSON() },
		func() { table.Delete(1) },
		func() { table.Get(1) },
		func() { table.Len() },
		func() { table.ByID() },
		func() { table.View() },
		func() { bli.IndexBy(&table, intField{Key: ageOf}) },
	} {
		RequirePanics(t, use, "zero Table", "NewTable")
	}
}

func TestTheZeroQueryPanics(t *testing.T) {
	var q bli.Query[string, *user]
	view := newStore(t, 1).View()
	for _, use := range []func(){
		func() { q.From("") },
		func() { q.Above("") },
		func() { q.To("") },
		func() { q.Below("") },
		func() { q.Equal("") },
		func() { q.Where(func(string) int { return 0 }) },
		func() { q.After("", newUser(1)) },
		func() { q.Before("", newUser(1)) },
		func() { q.In(view) },
		func() { q.Get("") },
		func() { q.Min() },
		func() { q.Max() },
		func() { q.Len() },
		func() { q.All()(func(string, *user) bool { return true }) },
		func() { q.Backward()(func(string, *user) bool { return true }) },
		func() { q.Values()(func(*user) bool { return true }) },
		func() { _, _ = q.MarshalJSON() },
		func() { bli.QueryPrefix(q, "") },
	} {
		RequirePanics(t, use, "zero Query", "IndexBy")
	}
}
