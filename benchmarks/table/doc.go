// Package table benchmarks bli.Table beside other in-memory stores with several indexes: B-trees of
// tidwall/btree behind one RWMutex, hashicorp/go-memdb and cilium/statedb.
//
// Each store holds orders by id, with a unique index by email, an index by status and an index by
// time. The B-trees run at three degrees, since no degree is the best for every operation.
//
// Names have the form Table<Op>/impl=…/keys=orders/n=…, so that benchstat can pivot on them:
//
//	go test -run '^$' -bench 'Update$///n=2000$' -count 10 ./benchmarks/table | benchstat -col /impl -
package table
