module github.com/bli/bli/internal/encodertest

go 1.24.0

require (
	github.com/huandu/go-clone v1.7.3
	github.com/bli/bli v0.0.0
	github.com/stretchr/testify v1.12.1
	go.yaml.in/yaml/v3 v3.0.5
)

require (
	github.com/zeebo/xxh3 v1.2.0 // indirect
	golang.org/x/exp v0.0.0-20250620022241-b7579e27df2b // indirect
	golang.org/x/sys v0.30.0 // indirect
)

replace github.com/bli/bli => ../..
