// Recordstore shows a store that keeps its rows in a bli.Table, and a durable copy in
// bbolt. It writes to a temporary file while it runs queries, then restarts,
// asks again, and reads a result in pages.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() (err error) {
	dir, err := os.MkdirTemp("", "recordstore")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()

	path := filepath.Join(dir, "users.db")
	if err := withStore(path, seed, queryWhileWriting, report("after the writes")); err != nil {
		return err
	}
	return withStore(path, report("after a restart"), listInPages)
}

// withStore opens the store, runs the steps, and closes it.
func withStore(path string, steps ...func(*Store) error) error {
	s, err := Open(path)
	if err != nil {
		return err
	}
	for _, step := range steps {
		if err = step(s); err != nil {
			break
		}
	}
	return errors.Join(err, s.Close())
}

func seed(s *Store) error {
	for _, u := range []User{
		{Email: "ada@example.com", Age: 36},
		{Email: "alan@example.com", Age: 41},
		{Email: "barbara@example.com", Age: 36},
		{Email: "edsger@example.com", Age: 29},
	} {
		if _, err := s.Put(u); err != nil {
			return err
		}
	}
	_, err := s.Put(User{Email: "ada@example.com", Age: 20})
	fmt.Println("a second Ada:", err)
	return nil
}

func queryWhileWriting(s *Store) error {
	done := make(chan error, 1)
	go func() {
		_, changeErr := s.Put(User{ID: 4, Email: "edsger@example.com", Age: 30})
		_, insertErr := s.Put(User{Email: "anita@example.com", Age: 52})
		done <- errors.Join(changeErr, insertErr, s.Delete(2))
	}()
	for {
		users, err := s.Aged(36, 36)
		if err != nil || len(done) > 0 {
			fmt.Println("aged 36, beside the writer:", users)
			return errors.Join(err, <-done)
		}
	}
}

func report(title string) func(*Store) error {
	return func(s *Store) error {
		thirties, ageErr := s.Aged(30, 39)
		named, emailErr := s.WithEmailPrefix("a")
		fmt.Printf("%s\n  aged 30 to 39: %v\n  email a*: %v\n", title, thirties, named)
		return errors.Join(ageErr, emailErr)
	}
}

func listInPages(s *Store) error {
	fmt.Println("by age, in pages of 2")
	for page := (Page{Size: 2}); ; {
		users, err := s.AgedPage(0, 150, page)
		if err != nil || len(users) == 0 {
			return err
		}
		fmt.Println(" ", users)
		page.After = users[len(users)-1]
	}
}
