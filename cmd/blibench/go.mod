module github.com/bli/bli/cmd/blibench

go 1.26.0

require (
	github.com/google/btree v1.1.3
	github.com/klauspost/compress v1.20.5
	github.com/bli/bli v0.0.0
	github.com/tidwall/btree v1.8.2
	github.com/zeebo/xxh3 v1.2.0
	golang.org/x/text v0.44.0
)

require (
	golang.org/x/exp v0.0.0-20250620022241-b7579e27df2b // indirect
	golang.org/x/sys v0.50.0 // indirect
)

replace github.com/bli/bli => ../..
