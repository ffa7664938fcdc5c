package table

import "encoding/binary"

// go-memdb and StateDB are radix trees, whose keys are bytes. A key that repeats ends with the
// row's id here. Its index is then unique, which is the faster kind in both, and a page can start
// at any id.

const numberBytes = 8

func idKey(id uint64) []byte { return binary.BigEndian.AppendUint64(nil, id) }

func statusKey(status string, id uint64) []byte {
	const separator = 0
	key := make([]byte, 0, len(status)+1+numberBytes)
	key = append(key, status...)
	key = append(key, separator)
	return binary.BigEndian.AppendUint64(key, id)
}

func timeKey(time, id uint64) []byte {
	key := make([]byte, 0, 2*numberBytes)
	key = binary.BigEndian.AppendUint64(key, time)
	return binary.BigEndian.AppendUint64(key, id)
}
