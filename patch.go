package bli

// maxInPlace is the most changes that a Patch makes in place.
const maxInPlace = 8
