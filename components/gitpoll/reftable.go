package gitpoll

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
)

var errDamagedTable = errors.New("a block of refs is damaged")

// readReftables reads refs in git's reftable format: a list of tables, each of which overrides those before it.
func readReftables(folder string) (texts refTexts, err error) {
	const attempts = 5
	for range attempts {
		var list []byte
		if list, err = os.ReadFile(filepath.Join(folder, "tables.list")); err != nil {
			return nil, err
		}
		texts = refTexts{}
		for name := range strings.FieldsSeq(string(list)) {
			if err = readReftable(filepath.Join(folder, name), texts); err != nil {
				err = fmt.Errorf("reftable %s: %w", name, err)
				break
			}
		}
		if !errors.Is(err, fs.ErrNotExist) { // else git has merged tables since the list was read
			break
		}
	}
	return texts, err
}

// readReftable reads the blocks of refs, which come before a table's indexes and logs.
func readReftable(path string, texts refTexts) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	reader := bufio.NewReader(file)
	before, err := readReftableHeader(reader) // the first block counts the header in its length
	for ; err == nil; before = 0 {
		var kind byte
		for kind == 0 && err == nil { // padding
			kind, err = reader.ReadByte()
		}
		if err != nil || strings.IndexByte("iogR", kind) >= 0 { // an index, logs or the footer
			break
		} else if kind != 'r' {
			return errDamagedTable
		}
		var length [4]byte
		if _, err := io.ReadFull(reader, length[1:]); err != nil {
			return err
		}
		block := make([]byte, max(0, int(binary.BigEndian.Uint32(length[:]))-before-len(length)))
		if _, err = io.ReadFull(reader, block); err == nil {
			err = readRefBlock(block, texts)
		}
	}
	return err
}

func readReftableHeader(reader *bufio.Reader) (size int, err error) {
	const firstSize, secondSize = 24, 28
	switch header, err := reader.Peek(secondSize); {
	case err != nil:
		return 0, err
	case bytes.HasPrefix(header, []byte("REFT\x01")):
		return reader.Discard(firstSize)
	case bytes.HasPrefix(header, []byte("REFT\x02")) && bytes.HasSuffix(header, []byte("sha1")):
		return reader.Discard(secondSize)
	case bytes.HasSuffix(header, []byte("s256")):
		return 0, errSHA256
	}
	return 0, errors.New("its version is unknown")
}

// readRefBlock reads records whose names each begin with a part of the one before.
func readRefBlock(block []byte, texts refTexts) error {
	const deleted, plain, peeled, symbolic = 0, 1, 2, 3
	const countBytes, offsetBytes, hashBytes = 2, 3, len(plumbing.ZeroHash)
	end := len(block) - countBytes
	if end >= 0 {
		end -= offsetBytes * int(binary.BigEndian.Uint16(block[end:])) // places to seek to, which a full read does without
	}
	if end < 0 {
		return errDamagedTable
	}
	records := refRecords{rest: block[:end]}
	for name := ""; len(records.rest) > 0 && records.err == nil; {
		shared, lengthAndKind := records.number(), records.number()
		if shared < 0 || shared > len(name) {
			return errDamagedTable
		}
		name = name[:shared] + string(records.take(lengthAndKind>>3))
		records.number() // when it was written
		switch lengthAndKind & 7 {
		case deleted:
			delete(texts, name)
		case plain:
			texts[name] = hex.EncodeToString(records.take(hashBytes))
		case peeled:
			texts[name] = hex.EncodeToString(records.take(hashBytes))
			records.take(hashBytes)
		case symbolic:
			texts[name] = "ref: " + string(records.take(records.number()))
		default:
			return errDamagedTable
		}
	}
	return records.err
}

type refRecords struct {
	rest []byte
	err  error
}

func (records *refRecords) take(count int) (taken []byte) {
	if count < 0 || count > len(records.rest) {
		records.err = errDamagedTable
		return nil
	}
	taken, records.rest = records.rest[:count], records.rest[count:]
	return taken
}

// number reads git's varint: seven bits a byte, highest first, with one added for each further byte.
func (records *refRecords) number() int {
	for value := 0; ; value = (value + 1) << 7 {
		next := records.take(1)
		if next == nil {
			return 0
		}
		if value |= int(next[0] & 0x7f); next[0] < 0x80 {
			return value
		}
	}
}
