package main

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"sync"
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
// for concurrent use.
//
// The file is the truth. A write commits there first and updates the indexes
// after, so a failed commit or a crash leaves nothing to undo. Queries take no
// lock of the Store's. They check each row against the index entry that led to
// it, and skip a row that has just changed.
type Store struct {
	db      *bolt.DB
	writing sync.Mutex // makes a commit and its index updates one turn
	byEmail *bli.Index[string, uint64]
	byAge   *bli.Multi[int, uint64]
}

// Open opens or creates the file at path, and builds the indexes from its rows.
func Open(path string) (*Store, error) {
	db, err := bolt.Open(path, 0o600, &bolt.Options{Timeout: time.Second})
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	s := &Store{db: db, byEmail: bli.New[string, uint64](), byAge: bli.NewMulti[int, uint64]()}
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
	return errors.Join(s.byEmail.BulkLoad(emails, ids), s.byAge.BulkLoad(ages, ids))
}

// Close closes the file. The indexes need no closing.
func (s *Store) Close() error { return s.db.Close() }

// Put inserts u if its ID is zero, and otherwise replaces the row with that ID.
// It returns the ID.
func (s *Store) Put(u User) (uint64, error) {
	if u.Email == "" || !utf8.ValidString(u.Email) { // JSON would alter it
		return 0, fmt.Errorf("%q: %w", u.Email, ErrBadEmail)
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	if owner, ok := s.byEmail.Get(u.Email); ok && owner != u.ID {
		return 0, fmt.Errorf("%s: %w", u.Email, ErrEmailTaken)
	}

	var old User
	err := s.db.Update(func(tx *bolt.Tx) (err error) {
		rows := tx.Bucket(usersBucket)
		if u.ID == 0 {
			u.ID, err = rows.NextSequence()
		} else {
			old, err = readRow(tx, u.ID)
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

	// An entry that stays the same is never removed, so no query can miss it.
	s.byEmail.Set(u.Email, u.ID)
	s.byAge.Add(u.Age, u.ID)
	if old.ID != 0 && old.Email != u.Email {
		s.byEmail.Delete(old.Email)
	}
	if old.ID != 0 && old.Age != u.Age {
		s.byAge.Remove(old.Age, u.ID)
	}
	return u.ID, nil
}

// Delete removes the row with the given ID.
func (s *Store) Delete(id uint64) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	var old User
	err := s.db.Update(func(tx *bolt.Tx) (err error) {
		if old, err = readRow(tx, id); err != nil {
			return err
		}
		return tx.Bucket(usersBucket).Delete(rowKey(id))
	})
	if err != nil {
		return err
	}
	s.byEmail.Delete(old.Email)
	s.byAge.Remove(old.Age, id)
	return nil
}

// WithEmailPrefix returns the users whose email starts with prefix, by email.
func (s *Store) WithEmailPrefix(prefix string) ([]User, error) {
	return fetch(s.db, bli.Prefix(s.byEmail, prefix).All(), func(u User) string { return u.Email })
}

// Aged returns the users from age lo to hi inclusive, by age and then by ID.
func (s *Store) Aged(lo, hi int) ([]User, error) {
	return fetch(s.db, s.byAge.From(lo).To(hi).All(), func(u User) int { return u.Age })
}

// fetch reads the rows that index entries lead to, all from one state of the
// file, and keeps those whose field has the entry's key in that state.
func fetch[K comparable](db *bolt.DB, entries iter.Seq2[K, uint64], field func(User) K) ([]User, error) {
	var users []User
	err := db.View(func(tx *bolt.Tx) error {
		for key, id := range entries {
			u, err := readRow(tx, id)
			if err != nil && !errors.Is(err, ErrNotFound) {
				return err
			}
			if err == nil && field(u) == key {
				users = append(users, u)
			}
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
