package main

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func Example() {
	main()
	// Output:
	// a second Ada: ada@example.com: email is taken
	// aged 36, beside the writer: [{1 ada@example.com 36} {3 barbara@example.com 36}]
	// after the writes
	//   aged 30 to 39: [{4 edsger@example.com 30} {1 ada@example.com 36} {3 barbara@example.com 36}]
	//   email a*: [{1 ada@example.com 36} {5 anita@example.com 52}]
	// after a restart
	//   aged 30 to 39: [{4 edsger@example.com 30} {1 ada@example.com 36} {3 barbara@example.com 36}]
	//   email a*: [{1 ada@example.com 36} {5 anita@example.com 52}]
}

func open(t *testing.T, path string) *Store {
	t.Helper()
	s, err := Open(path)
	require.NoError(t, err)
	s.db.NoSync = true
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s
}

func byEmail(a, b User) int { return cmp.Compare(a.Email, b.Email) }
func byAge(a, b User) int   { return cmp.Or(cmp.Compare(a.Age, b.Age), cmp.Compare(a.ID, b.ID)) }

// A table is what a store should hold.
type table map[uint64]User

func (rows table) where(keep func(User) bool, order func(a, b User) int) (users []User) {
	for _, u := range slices.SortedFunc(maps.Values(rows), order) {
		if keep(u) {
			users = append(users, u)
		}
	}
	return users
}

// write makes a random insert, change or delete, of users under 50 only.
func (rows table) write(t *testing.T, s *Store, rng *rand.Rand) {
	u := User{Email: fmt.Sprintf("%d@example.com", rng.IntN(1500)), Age: rng.IntN(50)}
	if old, ok := rows[rng.Uint64N(1000)]; ok && old.Age < 50 {
		u.ID = old.ID
		switch rng.IntN(4) {
		case 0:
			require.NoError(t, s.Delete(u.ID))
			delete(rows, u.ID)
			return
		case 1:
			u.Email = old.Email
		case 2:
			u.Age = old.Age
		}
	}
	id, err := s.Put(u)
	for _, other := range rows {
		if other.Email == u.Email && other.ID != u.ID {
			require.ErrorIs(t, err, ErrEmailTaken)
			return
		}
	}
	require.NoError(t, err)
	u.ID = id
	rows[id] = u
}

func (rows table) check(t *testing.T, s *Store) {
	t.Helper()
	require.Equal(t, len(rows), s.byEmail.Len())
	require.Equal(t, len(rows), s.byAge.Len())
	for _, prefix := range []string{"", "1", "42", "7@", "x"} {
		got, err := s.WithEmailPrefix(prefix)
		require.NoError(t, err)
		require.Equal(t, rows.where(func(u User) bool { return strings.HasPrefix(u.Email, prefix) }, byEmail), got)
	}
	for _, r := range [][2]int{{0, 99}, {20, 29}, {7, 7}, {9, 3}} {
		got, err := s.Aged(r[0], r[1])
		require.NoError(t, err)
		require.Equal(t, rows.where(func(u User) bool { return r[0] <= u.Age && u.Age <= r[1] }, byAge), got)
	}
}

func TestIndexesFollowTheRowsAcrossRestarts(t *testing.T) {
	path, rows, rng := filepath.Join(t.TempDir(), "users.db"), table{}, rand.New(rand.NewPCG(1, 2))
	for range 4 {
		s := open(t, path)
		rows.check(t, s)
		for range 500 {
			rows.write(t, s, rng)
		}
		rows.check(t, s)
		require.NoError(t, s.Close())
	}
}

func TestQueriesBesideTheWriter(t *testing.T) {
	s, rows := open(t, filepath.Join(t.TempDir(), "users.db")), table{}
	steady := User{Email: "1steady@example.com", Age: 60}
	var err error
	steady.ID, err = s.Put(steady)
	require.NoError(t, err)
	rows[steady.ID] = steady

	stop, stopped := make(chan struct{}), make(chan struct{})
	defer func() { close(stop); <-stopped }()
	go func() {
		defer close(stopped)
		sound := func(order func(a, b User) int) func([]User, error) bool {
			return func(users []User, err error) bool {
				return assert.NoError(t, err) && assert.Contains(t, users, steady) && assert.True(t, slices.IsSortedFunc(users, order))
			}
		}
		for sound(byAge)(s.Aged(40, 60)) && sound(byEmail)(s.WithEmailPrefix("1")) {
			select {
			case <-stop:
				return
			default:
			}
		}
	}()

	rng := rand.New(rand.NewPCG(3, 4))
	for range 1000 {
		rows.write(t, s, rng)
		_, err := s.Put(steady)
		require.NoError(t, err)
	}
	rows.check(t, s)
}

func TestFailedWritesChangeNothing(t *testing.T) {
	s := open(t, filepath.Join(t.TempDir(), "users.db"))
	_, err := s.Put(User{ID: 9, Email: "ghost@example.com"})
	require.ErrorIs(t, err, ErrNotFound)
	require.ErrorIs(t, s.Delete(9), ErrNotFound)
	_, err = s.Put(User{Email: "\xff"})
	require.ErrorIs(t, err, ErrBadEmail)
	table{}.check(t, s)

	require.NoError(t, s.Close())
	_, err = s.Put(User{Email: "late@example.com"})
	require.Error(t, err)
	require.Zero(t, s.byEmail.Len()+s.byAge.Len())
}
