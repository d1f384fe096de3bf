//go:build !amd64

package rawjson

func (*scanner) vector(int) (int, Outline) { return invalid, Outline{} }
