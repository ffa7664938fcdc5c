package main

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"math"
	"sync/atomic"
	"time"
	"unicode/utf8"

	bolt "go.etcd.io/bbolt"

	"github.com/bli/bli"
)

// A User is one row.
type User struct {
	ID    uint64
	Email string // unique
	Age   int
}

// Errors of the writes.
var (
	ErrEmailTaken = errors.New("email is taken")
	ErrBadEmail   = errors.New("email is empty or not UTF-8")
	ErrNotFound   = errors.New("no such user")
)

var usersBucket = []byte("users")

// A Store keeps users in a bbolt file, and indexes them in memory. It is safe
// for concurrent use, and a query sees the rows and both indexes as one commit
// left them.
type Store struct {
	db     *bolt.DB
	latest atomic.Pointer[change]
}

// indexes describe the rows as one bbolt transaction left them. They are never
// written once a query can reach them.
type indexes struct {
	txID    int
	byEmail *bli.Index[string, uint64]
	byAge   *bli.Multi[int, uint64]
}

// A change holds the indexes on both sides of a commit. A commit and a store to
// a pointer cannot be one step, so the change is published first: whether the
// commit is yet to come, has failed or is done, one side matches the file.
type change struct{ before, after *indexes }

// at returns the side that matches a transaction, or nil if both are newer.
func (c *change) at(txID int) *indexes {
	switch txID {
	case c.before.txID:
		return c.before
	case c.after.txID:
		return c.after
	}
	return nil
}

// Open opens or creates the file at path, and builds the indexes from its rows.
func Open(path string) (*Store, error) {
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: time.Second})
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	s := &Store{db: db}
	if err := db.Update(s.load); err != nil {
		return nil, errors.Join(fmt.Errorf("load %s: %w", path, err), db.Close())
	}
	return s, nil
}

func (s *Store) load(tx *bolt.Tx) error {
	rows, err := tx.CreateBucketIfNotExists(usersBucket)
	if err != nil {
		return err
	}
	var (
		ids    []uint64
		emails []string
		ages   []int
	)
	err = rows.ForEach(func(_, row []byte) error {
		var u User
		if err := json.Unmarshal(row, &u); err != nil {
			return err
		}
		ids, emails, ages = append(ids, u.ID), append(emails, u.Email), append(ages, u.Age)
		return nil
	})
	if err != nil {
		return err
	}
	ix := &indexes{tx.ID(), bli.New[string, uint64](), bli.NewMulti[int, uint64]()}
	s.latest.Store(&change{ix, ix})
	return errors.Join(ix.byEmail.BulkLoad(emails, ids), ix.byAge.BulkLoad(ages, ids))
}

// Close closes the file. The indexes need no closing.
func (s *Store) Close() error { return s.db.Close() }

// update lets f change the rows and clones of the indexes, and commits all or
// nothing. bbolt runs one writer at a time, and numbers its commits in order.
func (s *Store) update(f func(*bolt.Tx, *indexes) error) error {
	return s.db.Update(func(tx *bolt.Tx) error {
		before := s.latest.Load().at(tx.ID() - 1)
		after := &indexes{tx.ID(), before.byEmail.Clone(), before.byAge.Clone()}
		if err := f(tx, after); err != nil {
			return err
		}
		s.latest.Store(&change{before, after})
		return nil
	})
}

// view calls f with one state of the rows, and the indexes of that state.
func (s *Store) view(f func(*bolt.Tx, *indexes) error) (err error) {
	for stale := true; stale && err == nil; {
		err = s.db.View(func(tx *bolt.Tx) error {
			ix := s.latest.Load().at(tx.ID())
			if stale = ix == nil; stale {
				return nil // since tx began, one write has committed and the next is published
			}
			return f(tx, ix)
		})
	}
	return err
}

// Put inserts u if its ID is zero, and otherwise replaces the row with that ID.
// It returns the ID.
func (s *Store) Put(u User) (uint64, error) {
	if u.Email == "" || !utf8.ValidString(u.Email) { // JSON would alter it
		return 0, fmt.Errorf("%q: %w", u.Email, ErrBadEmail)
	}
	err := s.update(func(tx *bolt.Tx, ix *indexes) (err error) {
		if owner, ok := ix.byEmail.Get(u.Email); ok && owner != u.ID {
			return fmt.Errorf("%s: %w", u.Email, ErrEmailTaken)
		}
		rows := tx.Bucket(usersBucket)
		if u.ID == 0 {
			u.ID, err = rows.NextSequence()
			ix.add(u)
		} else {
			err = ix.move(tx, u)
		}
		if err != nil {
			return err
		}
		row, err := json.Marshal(u)
		if err != nil {
			return err
		}
		return rows.Put(rowKey(u.ID), row)
	})
	if err != nil {
		return 0, err
	}
	return u.ID, nil
}

// Delete removes the row with the given ID.
func (s *Store) Delete(id uint64) error {
	return s.update(func(tx *bolt.Tx, ix *indexes) error {
		if err := ix.remove(tx, id); err != nil {
			return err
		}
		return tx.Bucket(usersBucket).Delete(rowKey(id))
	})
}

// add puts a new row's entries into the indexes.
func (ix *indexes) add(u User) {
	ix.byEmail.Set(u.Email, u.ID)
	ix.byAge.Add(u.Age, u.ID)
}

// move takes a row's entries from the keys of the stored row to those of u.
// A key that has not changed needs no special case.
func (ix *indexes) move(tx *bolt.Tx, u User) error {
	old, err := readRow(tx, u.ID)
	if err != nil {
		return err
	}
	ix.byEmail.Patch(
		bli.Change[string, uint64]{Kind: bli.Removed, Key: old.Email},
		bli.Change[string, uint64]{Kind: bli.Added, Key: u.Email, New: u.ID},
	)
	ix.byAge.Move(old.Age, u.Age, u.ID)
	return nil
}

// remove takes a row's entries out of the indexes.
func (ix *indexes) remove(tx *bolt.Tx, id uint64) error {
	old, err := readRow(tx, id)
	if err == nil {
		ix.byEmail.Delete(old.Email)
		ix.byAge.Remove(old.Age, id)
	}
	return err
}

// A Page is a part of a query's result.
type Page struct {
	After User // the last row of the page before, which need not exist any more; zero for the first page
	Size  int  // the most rows to return
}

// WithEmailPrefix returns the users whose email starts with prefix, by email.
func (s *Store) WithEmailPrefix(prefix string) ([]User, error) {
	return s.WithEmailPrefixPage(prefix, Page{Size: math.MaxInt})
}

// WithEmailPrefixPage returns one page of [Store.WithEmailPrefix].
func (s *Store) WithEmailPrefixPage(prefix string, p Page) ([]User, error) {
	return fetch(s, p.Size, func(ix *indexes) iter.Seq2[string, uint64] {
		return bli.Prefix(ix.byEmail, prefix).Above(p.After.Email).All() // no email is empty
	})
}

// Aged returns the users from age lo to hi inclusive, by age and then by ID.
func (s *Store) Aged(lo, hi int) ([]User, error) {
	return s.AgedPage(lo, hi, Page{Size: math.MaxInt})
}

// AgedPage returns one page of [Store.Aged].
func (s *Store) AgedPage(lo, hi int, p Page) ([]User, error) {
	return fetch(s, p.Size, func(ix *indexes) iter.Seq2[int, uint64] {
		span := ix.byAge.From(lo).To(hi)
		if p.After.ID != 0 {
			span = span.After(p.After.Age, p.After.ID)
		}
		return span.All()
	})
}

// fetch reads the first rows that index entries lead to, up to limit.
func fetch[K any](s *Store, limit int, entries func(*indexes) iter.Seq2[K, uint64]) ([]User, error) {
	var users []User
	err := s.view(func(tx *bolt.Tx, ix *indexes) error {
		for _, id := range entries(ix) {
			if len(users) >= limit {
				break
			}
			u, err := readRow(tx, id)
			if err != nil {
				return err
			}
			users = append(users, u)
		}
		return nil
	})
	return users, err
}

func readRow(tx *bolt.Tx, id uint64) (User, error) {
	var u User
	row := tx.Bucket(usersBucket).Get(rowKey(id))
	if row == nil {
		return u, fmt.Errorf("id %d: %w", id, ErrNotFound)
	}
	err := json.Unmarshal(row, &u)
	return u, err
}

func rowKey(id uint64) []byte { return binary.BigEndian.AppendUint64(nil, id) }
