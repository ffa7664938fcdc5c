package main

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	bolt "go.etcd.io/bbolt"

	"github.com/bli/bli"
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
	// by age, in pages of 2
	//   [{4 edsger@example.com 30} {1 ada@example.com 36}]
	//   [{3 barbara@example.com 36} {5 anita@example.com 52}]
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
	require.Equal(t, len(rows), s.users.Len())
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

func TestAChangedRowMovesInBothIndexes(t *testing.T) {
	s := open(t, filepath.Join(t.TempDir(), "users.db"))
	id, err := s.Put(User{Email: "1@example.com", Age: 7})
	require.NoError(t, err)
	for _, u := range []User{
		{id, "1@example.com", 7},   // Nothing changes.
		{id, "42@example.com", 7},  // The email changes.
		{id, "42@example.com", 25}, // The age changes.
		{id, "1@example.com", 7},   // Both change back.
	} {
		_, err := s.Put(u)
		require.NoError(t, err)
		table{id: u}.check(t, s)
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
	require.Zero(t, s.users.Len())
	_, err = s.Aged(0, 99)
	require.Error(t, err)
}

// The writer moves users to and fro in both indexes, and never changes their number.
func TestQueriesMissNoRowThatMoves(t *testing.T) {
	const users = 100
	s := open(t, filepath.Join(t.TempDir(), "users.db"))
	user := func(id uint64, age int) User {
		return User{ID: id, Email: fmt.Sprintf("%02d.%d@example.com", age, id), Age: age}
	}
	for i := range users {
		_, err := s.Put(User{Email: fmt.Sprint(i)})
		require.NoError(t, err)
	}

	var readers sync.WaitGroup
	var done atomic.Bool
	defer func() { done.Store(true); readers.Wait() }()
	for _, query := range []func() ([]User, error){
		func() ([]User, error) { return s.Aged(0, 99) },
		func() ([]User, error) { return s.WithEmailPrefix("") },
	} {
		readers.Add(1)
		go func() {
			defer readers.Done()
			for !done.Load() && !t.Failed() {
				got, err := query()
				ids := map[uint64]bool{}
				for _, u := range got {
					ids[u.ID] = true
				}
				assert.NoError(t, err)
				assert.Equal(t, [2]int{users, users}, [2]int{len(got), len(ids)}, "rows, and distinct rows")
			}
		}()
	}
	rng := rand.New(rand.NewPCG(5, 6))
	for i := 0; i < 3000 && !t.Failed(); i++ {
		_, err := s.Put(user(1+rng.Uint64N(users), rng.IntN(100)))
		require.NoError(t, err)
	}
}

// The bytes are spelled out, so that a change of the format cannot pass unseen.
func TestFilesOfTheFirstVersionStillOpen(t *testing.T) {
	path := filepath.Join(t.TempDir(), "users.db")
	db, err := bolt.Open(path, 0o600, nil)
	require.NoError(t, err)
	require.NoError(t, db.Update(func(tx *bolt.Tx) error {
		rows, err := tx.CreateBucket([]byte("users"))
		require.NoError(t, err)
		return errors.Join(rows.SetSequence(4),
			rows.Put([]byte("\x00\x00\x00\x00\x00\x00\x00\x01"), []byte(`{"ID":1,"Email":"bo@example.com","Age":36}`)),
			rows.Put([]byte("\x00\x00\x00\x00\x00\x00\x00\x03"), []byte(`{"ID":3,"Email":"al@example.com","Age":7}`)))
	}))
	require.NoError(t, db.Close())

	s, rows := open(t, path), table{1: {1, "bo@example.com", 36}, 3: {3, "al@example.com", 7}}
	rows.check(t, s)
	_, err = s.Put(User{Email: "al@example.com"})
	require.ErrorIs(t, err, ErrEmailTaken)
	_, err = s.Put(User{Email: "cy@example.com", Age: 20})
	require.NoError(t, err)
	rows[5] = User{5, "cy@example.com", 20}
	rows.check(t, s)
}

// reopen gives the store a new handle on its file, opened with the given flag.
func reopen(t *testing.T, s *Store, flag int) {
	t.Helper()
	path := s.db.Path()
	require.NoError(t, s.db.Close())
	openFile := func(name string, _ int, mode os.FileMode) (*os.File, error) {
		return os.OpenFile(name, flag, mode)
	}
	db, err := bolt.Open(path, 0o600, &bolt.Options{OpenFile: openFile})
	require.NoError(t, err)
	s.db = db
}

func TestAFailedCommitLeavesTheTableUnchanged(t *testing.T) {
	s, ada := open(t, filepath.Join(t.TempDir(), "users.db")), User{1, "ada@example.com", 36}
	_, err := s.Put(User{Email: ada.Email, Age: ada.Age})
	require.NoError(t, err)
	rows := table{ada.ID: ada}

	// bbolt takes this handle to be writable, so a transaction fails only when it commits.
	reopen(t, s, os.O_RDONLY)
	for _, u := range []User{{Email: "bo@example.com"}, {ada.ID, "1@example.com", 7}} {
		_, err = s.Put(u)
		require.Error(t, err)
		rows.check(t, s)
	}
	require.Error(t, s.Delete(ada.ID))
	rows.check(t, s)

	// The failed insert has used up neither its ID nor its email.
	reopen(t, s, os.O_RDWR)
	_, err = s.Put(User{Email: "bo@example.com"})
	require.NoError(t, err)
	rows[2] = User{2, "bo@example.com", 0}
	rows.check(t, s)
}

func TestQueriesSeeAWriteOnlyOnceItIsDurable(t *testing.T) {
	s, ada := open(t, filepath.Join(t.TempDir(), "users.db")), User{1, "ada@example.com", 36}
	_, err := s.Put(User{Email: ada.Email, Age: ada.Age})
	require.NoError(t, err)

	require.NoError(t, s.update(func(tx *bli.Tx[uint64, User], file *bolt.Bucket) error {
		tx.Delete(ada.ID)
		table{ada.ID: ada}.check(t, s)
		return file.Delete(rowKey(ada.ID))
	}))
	table{}.check(t, s)
}

func TestPages(t *testing.T) {
	s, rows, rng := open(t, filepath.Join(t.TempDir(), "users.db")), table{}, rand.New(rand.NewPCG(7, 8))
	_, err := s.Put(User{Email: "1unborn@example.com", Age: -1}) // below the zero Page.After
	require.NoError(t, err)
	rows[1] = User{1, "1unborn@example.com", -1}
	for range 300 {
		rows.write(t, s, rng)
	}
	for _, q := range []struct {
		page  func(Page) ([]User, error)
		keep  func(User) bool
		order func(a, b User) int
	}{
		{func(p Page) ([]User, error) { return s.AgedPage(-5, 30, p) }, func(u User) bool { return u.Age <= 30 }, byAge},
		{func(p Page) ([]User, error) { return s.WithEmailPrefixPage("1", p) }, func(u User) bool { return u.Email[0] == '1' }, byEmail},
	} {
		for _, size := range []int{1000, 7, 1} {
			for p := (Page{Size: size}); ; {
				want := rows.where(func(u User) bool { return q.keep(u) && (p.After.ID == 0 || q.order(u, p.After) > 0) }, q.order)
				got, err := q.page(p)
				require.NoError(t, err)
				require.Equal(t, want[:min(size, len(want))], got)
				if len(got) == 0 {
					break
				}
				// Between pages, rows change, and the last one may go.
				if p.After = got[len(got)-1]; rng.IntN(4) == 0 {
					require.NoError(t, s.Delete(p.After.ID))
					delete(rows, p.After.ID)
				}
				rows.write(t, s, rng)
			}
		}
	}
}
