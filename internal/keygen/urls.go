package keygen

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

var (
	urlHosts = []string{
		"https://www.example.com/", "https://shop.example.com/en-us/catalog/",
		"https://api.example.com/v2/organizations/", "https://docs.example.org/reference/latest/",
		"https://static.cdn.example.net/assets/production/images/", "https://forum.example.org/t/",
		"https://storage.eu-west.example.net/customer-data-archive/tenants/", "http://blog.example.org/",
	}
	urlWords = strings.Fields(`account archive article audio billing books camera
		category chapter checkout comments computers customers download electronics
		events furniture gallery garden guide history invoices issues kitchen library
		manual members music network news orders outdoor photos posts products profile
		projects releases reports reviews search security settings software sports
		storage support tools topics travel tutorial users video weather`)
	urlEndings = []string{"", "", ".html", ".jpg", "/details", "?ref=home"}
)

// URLs returns n distinct URLs in ascending order. A few hosts and directories
// hold most of them, so they share long prefixes at several depths.
func URLs(n int, seed uint64) []string {
	r := newRand(seed)
	urls := make([]string, 0, n)
	for len(urls) < n {
		for len(urls) < n {
			urls = append(urls, url(r))
		}
		slices.Sort(urls)
		urls = slices.Compact(urls)
	}
	return urls
}

func url(r *rand.Rand) string {
	b := append(make([]byte, 0, 160), skewed(urlHosts, r)...)
	for range 1 + r.IntN(3) {
		b = append(append(b, skewed(urlWords, r)...), '/')
	}
	if r.IntN(2) == 0 {
		b = append(append(b, skewed(urlWords, r)...), '-')
	}
	b = strconv.AppendUint(b, r.Uint64N(10_000_000), 10)
	return string(append(b, skewed(urlEndings, r)...))
}

// skewed picks from choices, and favours the first ones.
func skewed(choices []string, r *rand.Rand) string {
	u := r.Float64()
	return choices[int(u*u*float64(len(choices)))]
}
