package main

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"
	"unicode/utf8"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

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

// A Store keeps users in a table in memory, and a durable copy in a bbolt file. It is safe for
// concurrent use, and a query sees the rows as one commit left them.
type Store struct {
	db      *bolt.DB
	closed  atomic.Bool
	users   *bli.Table[uint64, User]
	byEmail bli.Query[string, User]
	byAge   bli.Query[int, User]
}

// Open opens or creates the file at path, and loads its rows.
func Open(path string) (*Store, error) {
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: time.Second})
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	s := &Store{db: db, users: bli.NewTable(func(u User) uint64 { return u.ID })}
	s.byEmail = bli.IndexBy(s.users, bli.Field[string, User]{
		Name:   "email",
		Key:    func(u User) string { return u.Email },
		Unique: true,
	})
	s.byAge = bli.IndexBy(s.users, bli.Field[int, User]{
		Name: "age",
		Key:  func(u User) int { return u.Age },
	})
	if err := db.Update(s.load); err != nil {
		return nil, errors.Join(fmt.Errorf("load %s: %w", path, err), db.Close())
	}
	return s, nil
}

func (s *Store) load(fileTx *bolt.Tx) error {
	file, err := fileTx.CreateBucketIfNotExists(usersBucket)
	if err != nil {
		return err
	}
	var users []User
	err = file.ForEach(func(_, row []byte) error {
		var u User
		if err := json.Unmarshal(row, &u); err != nil {
			return err
		}
		users = append(users, u)
		return nil
	})
	if err != nil {
		return err
	}
	return s.users.BulkLoad(users)
}

// Close closes the file. Later writes and queries fail.
func (s *Store) Close() error {
	s.closed.Store(true)
	return s.db.Close()
}

// update lets f change the table and the file, and commits both or neither. The file commits
// inside the table's transaction, so its failure rolls the table back.
func (s *Store) update(f func(tx *bli.Tx[uint64, User], file *bolt.Bucket) error) error {
	return s.users.Apply(func(tx *bli.Tx[uint64, User]) error {
		return s.db.Update(func(fileTx *bolt.Tx) error {
			return f(tx, fileTx.Bucket(usersBucket))
		})
	})
}

// Put inserts u if its ID is zero, and otherwise replaces the row with that ID. It returns the ID.
func (s *Store) Put(u User) (uint64, error) {
	if u.Email == "" || !utf8.ValidString(u.Email) { // JSON would alter invalid UTF-8.
		return 0, fmt.Errorf("%q: %w", u.Email, ErrBadEmail)
	}
	err := s.update(func(tx *bli.Tx[uint64, User], file *bolt.Bucket) (err error) {
		isNew := u.ID == 0
		if isNew {
			if u.ID, err = file.NextSequence(); err != nil {
				return err
			}
		}
		_, existed := tx.Get(u.ID)
		switch err := tx.Put(u); {
		case errors.Is(err, bli.ErrDuplicate):
			return fmt.Errorf("%s: %w", u.Email, ErrEmailTaken)
		case err != nil:
			return err
		case !isNew && !existed:
			return fmt.Errorf("id %d: %w", u.ID, ErrNotFound)
		}
		row, err := json.Marshal(u)
		if err != nil {
			return err
		}
		return file.Put(rowKey(u.ID), row)
	})
	if err != nil {
		return 0, err
	}
	return u.ID, nil
}

// Delete removes the row with the given ID.
func (s *Store) Delete(id uint64) error {
	return s.update(func(tx *bli.Tx[uint64, User], file *bolt.Bucket) error {
		if _, deleted := tx.Delete(id); !deleted {
			return fmt.Errorf("id %d: %w", id, ErrNotFound)
		}
		return file.Delete(rowKey(id))
	})
}

func rowKey(id uint64) []byte { return binary.BigEndian.AppendUint64(nil, id) }

// A Page is a part of a query's result.
type Page struct {
	After User // the last row of the page before, even if it is gone; zero for the first page
	Size  int  // the most rows to return
}

// WithEmailPrefix returns the users whose email starts with prefix, by email.
func (s *Store) WithEmailPrefix(prefix string) ([]User, error) {
	return s.WithEmailPrefixPage(prefix, Page{Size: math.MaxInt})
}

// WithEmailPrefixPage returns one page of [Store.WithEmailPrefix].
func (s *Store) WithEmailPrefixPage(prefix string, p Page) ([]User, error) {
	// No email is empty, so the first page needs no special case.
	return fetch(s, bli.QueryPrefix(s.byEmail, prefix).Above(p.After.Email), p.Size)
}

// Aged returns the users from age lo to hi inclusive, by age and then by ID.
func (s *Store) Aged(lo, hi int) ([]User, error) {
	return s.AgedPage(lo, hi, Page{Size: math.MaxInt})
}

// AgedPage returns one page of [Store.Aged].
func (s *Store) AgedPage(lo, hi int, p Page) ([]User, error) {
	query := s.byAge.From(lo).To(hi)
	if p.After.ID != 0 {
		query = query.After(p.After.Age, p.After)
	}
	return fetch(s, query, p.Size)
}

// fetch returns the first rows of a query, up to limit.
func fetch[K any](s *Store, query bli.Query[K, User], limit int) ([]User, error) {
	if s.closed.Load() {
		return nil, bolterrors.ErrDatabaseNotOpen
	}
	var users []User
	for u := range query.Values() {
		if len(users) >= limit {
			break
		}
		users = append(users, u)
	}
	return users, nil
}
