package bli_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"log"

	"github.com/bli/bli"
)

// A User is the row of every table in these examples. docs/tables.md walks through them.
type User struct {
	ID    int
	Email string
	City  string   `json:",omitempty"`
	Age   int      `json:",omitempty"`
	Phone string   `json:",omitempty"`
	Tags  []string `json:",omitempty"`
}

func userID(u User) int { return u.ID }

var (
	emailField = bli.Field[string, User]{
		Name:   "email",
		Key:    func(u User) string { return u.Email },
		Unique: true,
	}
	cityField = bli.Field[string, User]{
		Name: "city",
		Key:  func(u User) string { return u.City },
	}
)

// loadUsers fills a table with the same four users for each example.
func loadUsers(users *bli.Table[int, User]) {
	err := users.BulkLoad([]User{
		{ID: 1, Email: "ann@example.org", City: "Oslo", Age: 31, Tags: []string{"admin", "beta"}},
		{ID: 2, Email: "bob@example.org", City: "Lima", Age: 45, Phone: "555-0100"},
		{ID: 3, Email: "cyd@example.org", City: "Oslo", Age: 24, Tags: []string{"beta"}},
		{ID: 4, Email: "dee@example.org", City: "Oslo", Age: 38},
	})
	if err != nil {
		log.Fatal(err)
	}
}

func ExampleTable() {
	users := bli.NewTable(func(u User) int { return u.ID })
	byEmail := bli.IndexBy(users, bli.Field[string, User]{
		Name:   "email",
		Key:    func(u User) string { return u.Email },
		Unique: true,
	})
	byCity := bli.IndexBy(users, bli.Field[string, User]{
		Name: "city",
		Key:  func(u User) string { return u.City },
	})

	fmt.Println(users.Put(User{ID: 1, Email: "ann@example.org", City: "Oslo"}))
	fmt.Println(users.Put(User{ID: 2, Email: "bob@example.org", City: "Oslo"}))
	fmt.Println(users.Put(User{ID: 3, Email: "ann@example.org", City: "Lima"}))

	ann, found := byEmail.Get("ann@example.org")
	fmt.Println(ann.ID, found)
	for u := range byCity.Equal("Oslo").Values() {
		fmt.Println(u.Email)
	}
	// Output:
	// <nil>
	// <nil>
	// bli: duplicate key: another row has the email ann@example.org
	// 1 true
	// ann@example.org
	// bob@example.org
}

// Each page starts after the last row of the one before.
func ExampleQuery_After() {
	users := bli.NewTable(userID)
	byCity := bli.IndexBy(users, cityField)
	loadUsers(users)

	const pageSize = 3
	rest := byCity
	for {
		var page []User
		for u := range rest.Values() {
			page = append(page, u)
			if len(page) == pageSize {
				break
			}
		}
		if len(page) == 0 {
			break
		}
		last := page[len(page)-1]
		rest = byCity.After(last.City, last)
		fmt.Println("a page of", len(page), "ends with", last.Email)
	}
	// Output:
	// a page of 3 ends with cyd@example.org
	// a page of 1 ends with dee@example.org
}

// With Keys, a row may have several keys in one index, or none.
func ExampleField_tags() {
	users := bli.NewTable(userID)
	byTag := bli.IndexBy(users, bli.Field[string, User]{
		Name: "tag",
		Keys: func(u User) []string { return u.Tags },
	})
	byPhone := bli.IndexBy(users, bli.Field[string, User]{
		Name: "phone",
		Keys: func(u User) []string {
			if u.Phone == "" {
				return nil
			}
			return []string{u.Phone}
		},
		Unique: true,
	})
	loadUsers(users)

	for tag, u := range byTag.All() {
		fmt.Println(tag, u.Email)
	}
	fmt.Println("with a phone:", byPhone.Len())
	// Output:
	// admin ann@example.org
	// beta ann@example.org
	// beta cyd@example.org
	// with a phone: 1
}

// An index over a pair finds one value of the first field and a range of the second.
func ExampleField_twoFields() {
	type cityAge = bli.Pair[string, int]
	users := bli.NewTable(userID)
	byCityAge := bli.IndexBy(users, bli.Field[cityAge, User]{
		Name:  "city and age",
		Key:   func(u User) cityAge { return cityAge{First: u.City, Second: u.Age} },
		Order: bli.PairOrder(bli.NaturalOrder[string](), bli.NaturalOrder[int]()),
	})
	loadUsers(users)

	lo := cityAge{First: "Oslo", Second: 30}
	hi := cityAge{First: "Oslo", Second: 40}
	for u := range byCityAge.From(lo).Below(hi).Values() {
		fmt.Println(u.Email, u.Age)
	}
	// Output:
	// ann@example.org 31
	// dee@example.org 38
}

// No other writer can come between the reads and the writes of a transaction.
func ExampleTable_Apply() {
	users := bli.NewTable(userID)
	byCity := bli.IndexBy(users, cityField)
	loadUsers(users)

	const mostInCity = 3
	move := func(id int, city string) error {
		return users.Apply(func(tx *bli.Tx[int, User]) error {
			u, found := tx.Get(id)
			if !found {
				return errors.New("no such user")
			}
			u.City = city
			if err := tx.Put(u); err != nil {
				return err
			}
			if byCity.In(tx.View()).Equal(city).Len() > mostInCity {
				return errors.New("the city is full") // This undoes the Put.
			}
			return nil
		})
	}

	fmt.Println(move(2, "Oslo"))
	fmt.Println(move(1, "Lima"))
	fmt.Println("in Lima:", byCity.Equal("Lima").Len())
	// Output:
	// the city is full
	// <nil>
	// in Lima: 2
}

// Reads in one view agree with each other, whatever is written between them.
func ExampleTable_View() {
	users := bli.NewTable(userID)
	byCity := bli.IndexBy(users, cityField)
	loadUsers(users)

	view := users.View()
	inOslo := byCity.In(view).Equal("Oslo").Len()
	users.Delete(2)
	total := users.ByID().In(view).Len()

	fmt.Println(inOslo, "of", total, "in the view")
	fmt.Println(users.Len(), "in the table")
	// Output:
	// 3 of 4 in the view
	// 3 in the table
}

// A view can be saved while writes go on. Loading builds the indexes again.
func ExampleTable_saveAndLoad() {
	users := bli.NewTable(userID)
	loadUsers(users)

	view := users.View()
	users.Delete(2)
	saved, err := json.Marshal(users.ByID().In(view))
	if err != nil {
		log.Fatal(err)
	}

	loaded := bli.NewTable(userID)
	byEmail := bli.IndexBy(loaded, emailField)
	if err := json.Unmarshal(saved, loaded); err != nil {
		log.Fatal(err)
	}
	bob, found := byEmail.Get("bob@example.org")
	fmt.Println(loaded.Len(), bob.City, found)
	// Output:
	// 4 Lima true
}
