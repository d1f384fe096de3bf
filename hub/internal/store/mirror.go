package store

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"slices"

	"go.etcd.io/bbolt"
)

// mirrorBytes bounds one step of a copy. A long read would hold up a commit that enlarges the file's mapping.
const mirrorBytes = 4 << 20

// bucketPath names a bucket from the top down. The names that it does not need are empty.
type bucketPath [maxDepth]string

func inChannel(name string, inner []byte) bucketPath {
	return bucketPath{string(channelsBucket), name, string(inner)}
}

func inSpace(name string) bucketPath { return bucketPath{string(spacesBucket), name} }

// find returns nil if the bucket is absent.
func (path bucketPath) find(tx *bbolt.Tx) *bbolt.Bucket {
	bucket := tx.Cursor().Bucket()
	for _, name := range path {
		if name != "" && bucket != nil {
			bucket = bucket.Bucket([]byte(name))
		}
	}
	return bucket
}

// location is a key in its bucket.
type location struct {
	bucket bucketPath
	key    string
}

// mirror copies a database that is being written to. Since the steps see different moments,
// the copy is true only once the keys that were touched meanwhile have been copied again.
type mirror struct {
	source *database
	target *bbolt.DB
}

func (mirror mirror) step(ctx context.Context, step func(from, to *bbolt.Tx) error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return mirror.source.View(func(from *bbolt.Tx) error {
		return mirror.target.Update(func(to *bbolt.Tx) error { return step(from, to) })
	})
}

// copyBuckets makes the buckets, with their sequences but not their keys.
func (mirror mirror) copyBuckets(ctx context.Context) (paths []bucketPath, _ error) {
	var descend func(from, to *bbolt.Bucket, path bucketPath, depth int) error
	descend = func(from, to *bbolt.Bucket, path bucketPath, depth int) error {
		if depth == maxDepth || (depth == 2 && path[0] == string(spacesBucket)) {
			return nil
		}
		return from.ForEachBucket(func(name []byte) error {
			inner, err := to.CreateBucketIfNotExists(name)
			if err != nil {
				return err
			}
			path[depth] = string(name)
			paths = append(paths, path)
			return errors.Join(inner.SetSequence(from.Bucket(name).Sequence()), descend(from.Bucket(name), inner, path, depth+1))
		})
	}
	err := mirror.step(ctx, func(from, to *bbolt.Tx) error {
		return descend(from.Cursor().Bucket(), to.Cursor().Bucket(), bucketPath{}, 0)
	})
	return paths, err
}

func (mirror mirror) copyAll(ctx context.Context) error {
	paths, err := mirror.copyBuckets(ctx)
	var next []byte
	for err == nil && len(paths) > 0 {
		err = mirror.step(ctx, func(from, to *bbolt.Tx) error {
			for size := 0; len(paths) > 0; paths, next = paths[1:], nil {
				source, target := paths[0].find(from), paths[0].find(to)
				target.FillPercent = 1
				cursor := source.Cursor()
				for key, value := cursor.Seek(next); key != nil; key, value = cursor.Next() {
					if size >= mirrorBytes {
						next = bytes.Clone(key)
						return nil
					}
					if value == nil && source.Bucket(key) != nil {
						continue
					}
					if err := target.Put(key, value); err != nil {
						return err
					}
					size += len(key) + len(value)
				}
			}
			return nil
		})
	}
	return err
}

func (mirror mirror) copyAgain(ctx context.Context, touched []location) error {
	// bbolt is slow to insert many keys out of order.
	slices.SortFunc(touched, func(a, b location) int { return cmp.Compare(a.key, b.key) })
	_, err := mirror.copyBuckets(ctx)
	for err == nil && len(touched) > 0 {
		err = mirror.step(ctx, func(from, to *bbolt.Tx) (err error) {
			for size := 0; err == nil && len(touched) > 0 && size < mirrorBytes; touched = touched[1:] {
				source, target, key := touched[0].bucket.find(from), touched[0].bucket.find(to), []byte(touched[0].key)
				if source == nil || target == nil {
					continue // the write was rolled back
				}
				if found, value := source.Cursor().Seek(key); bytes.Equal(found, key) {
					err, size = target.Put(key, value), size+len(key)+len(value)
				} else {
					err = target.Delete(key)
				}
			}
			return err
		})
	}
	return err
}
