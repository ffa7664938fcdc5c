package keyfile

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"
)

// The parts of the patterns below.
const (
	weekday = `(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?`
	month   = `(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?`
	date    = `\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|` +
		`\d\d[-.]\d\d[-.]\d\d|\d+\.?[-/ ]` + month + `[-/ ]\d+|` + month + ` \d\d?,? \d+`
	clock = `(\d\d?:\d\d)(:\d\d(?:[.,]\d{1,9}0*)?)? ?([ap]m)?`
	zone  = `(?:z|utc|gmt)?(?:([+-]\d\d):?(\d\d)?(?: [a-z]{3,5})?)?`
)

var (
	// dateStart matches a value that is meant to be a date, perhaps with a time.
	dateStart = regexp.MustCompile(
		`(?i)^` + weekday + `(?:` + date + `)(?:$|,?[ T:]\d\d?:\d\d[^,;|\t]*$)`)

	// timeParts captures the date, the three parts of the clock, and the two of the offset.
	timeParts = regexp.MustCompile(
		`(?i)^` + weekday + `(` + date + `|\d{8})(?:,?[ T:]` + clock + ` ?` + zone + `)?$`)

	dateSeparators = regexp.MustCompile(`[-/., ]+`)
)

// A layout reads a date whose parts are separated by spaces. These two can be confused.
const (
	dayFirst   = "2 1 2006"
	monthFirst = "1 2 2006"
)

var plainLayouts = []string{
	"2006 1 2", "20060102", "2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006",
	"2006 Jan 2",
}

var (
	errNotTime = errors.New("is not a time with a four-digit year and at most nanoseconds, " +
		"such as 2024-03-01, 1 Mar 2024 or 2024-03-01 12:00:00+01")
	errDayOrMonth = errors.New("is ambiguous: the first 1000 dates do not settle whether the " +
		"day or the month comes first, as 2024-03-01 would")
)

// timeParser reads dates such as 01/02/2024 only if the first values leave one way to do so.
func timeParser(head []value) func(string) (time.Time, error) {
	layouts := plainLayouts
	if byDay, byMonth := allFit(head, dayFirst), allFit(head, monthFirst); byDay && !byMonth {
		layouts = append([]string{dayFirst}, layouts...)
	} else if byMonth && !byDay {
		layouts = append([]string{monthFirst}, layouts...)
	}
	return func(text string) (time.Time, error) { return parseTime(text, layouts) }
}

// allFit reports whether the layout reads all the values that begin with a day and a month.
func allFit(values []value, layout string) bool {
	return !slices.ContainsFunc(values, func(v value) bool {
		_, err := parseTime(v.text, []string{layout})
		return err == errDayOrMonth
	})
}

// parseTime returns a time in UTC, which is also the zone of one that names none.
func parseTime(text string, layouts []string) (time.Time, error) {
	parts := timeParts.FindStringSubmatch(text)
	if parts == nil {
		return time.Time{}, errNotTime
	}
	day, err := parseDate(parts[1], layouts)
	if err != nil {
		return day, err
	}
	minute, second, half := cmp.Or(parts[2], "00:00"), cmp.Or(parts[3], ":00"), strings.ToUpper(parts[4])
	offset := cmp.Or(parts[5], "+00") + cmp.Or(parts[6], "00")
	layout := "2006-01-02 15:04:05-0700"
	if half != "" {
		layout = "2006-01-02 3:04:05PM-0700"
	}
	t, err := time.Parse(layout, day.Format(time.DateOnly)+" "+minute+second+half+offset)
	if err != nil {
		return t, errNotTime
	}
	return t.UTC(), nil
}

func parseDate(text string, layouts []string) (time.Time, error) {
	text = dateSeparators.ReplaceAllString(text, " ")
	for _, layout := range layouts {
		if day, err := time.Parse(layout, text); err == nil {
			return day, nil
		}
	}
	for _, layout := range []string{dayFirst, monthFirst} {
		if _, err := time.Parse(layout, text); err == nil {
			return time.Time{}, errDayOrMonth
		}
	}
	return time.Time{}, errNotTime
}
