module github.com/bli/bli

go 1.24.0

require (
	github.com/stretchr/testify v1.12.1
	github.com/zeebo/xxh3 v1.2.0
	golang.org/x/exp v0.0.0-20250620022241-b7579e27df2b
	golang.org/x/sys v0.30.0
)

require go.yaml.in/yaml/v3 v3.0.5 // indirect
