package gitpoll

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/go-git/go-billy/v5/osfs"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/cache"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp/capability"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp/sideband"
	"github.com/go-git/go-git/v5/plumbing/transport"
	"github.com/go-git/go-git/v5/storage/filesystem"
)

// maxPacks is where a mirror starts afresh: each fetch adds a pack, and go-git collects no garbage.
const maxPacks = 1000

// mirror keeps the objects of a remote repository. It holds no refs: those are
// in the hub's state, where no name can trouble a file system.
type mirror struct {
	repository *repository
	directory  string
	timeout    time.Duration
	objects    *filesystem.Storage
}

// session is one conversation with git-upload-pack.
type session interface {
	AdvertisedReferencesContext(context.Context) (*packp.AdvRefs, error)
	UploadPack(context.Context, *packp.UploadPackRequest) (*packp.UploadPackResponse, error)
	Close() error
}

func (mirror *mirror) reset() error {
	if mirror.objects != nil {
		_ = mirror.objects.Close() // its open files were only read
		mirror.objects = nil
	}
	return os.RemoveAll(mirror.directory)
}

func (mirror *mirror) look(ctx context.Context, known tips) (snapshot, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(mirror.timeout, func() { cancel(fmt.Errorf("the server stalled for %s", mirror.timeout)) })
	defer watchdog.Stop()

	found, err := mirror.converse(ctx, known, func() { watchdog.Reset(mirror.timeout) })
	if err != nil && ctx.Err() != nil && !errors.Is(err, errUnreadable) {
		err = context.Cause(ctx)
	} else if (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)) && !errors.Is(err, errUnreadable) {
		err = fmt.Errorf("the server closed the connection: %w", err)
	}
	return found, err
}

func (mirror *mirror) converse(ctx context.Context, known tips, progress func()) (snapshot, error) {
	allowMultiACK()
	connect := connectHTTP
	if mirror.repository.endpoint.Protocol == "ssh" {
		connect = connectSSH
	}
	session, err := connect(ctx, mirror.repository)
	if err != nil {
		return snapshot{}, err
	}
	defer func() { _ = session.Close() }()

	found := snapshot{tips: tips{}}
	advertised, err := session.AdvertisedReferencesContext(ctx)
	if errors.Is(err, transport.ErrEmptyRemoteRepository) {
		return found, nil
	} else if odd, is := errors.AsType[*packp.ErrUnexpectedData](err); is && bytes.Contains(odd.Data, []byte("object-format=sha256")) {
		return snapshot{}, errSHA256
	} else if err != nil {
		return snapshot{}, err
	}
	for text, hash := range advertised.References {
		if name := plumbing.ReferenceName(text); isWatched(name) {
			found.tips[name] = hash
		}
	}
	if maps.Equal(found.tips, known) {
		return found, nil
	}
	for _, link := range advertised.Capabilities.Get(capability.SymRef) {
		_, _ = fmt.Sscanf(link, "HEAD:%s", &found.head) // other links are of no interest
	}
	if err := mirror.open(); err != nil {
		return snapshot{}, unreadable(err)
	}
	found.objects, found.shallow = mirror.objects, advertised.Shallows

	request := packp.NewUploadPackRequestFromCapabilities(advertised.Capabilities)
	if err := mirror.negotiate(request, known, found.tips); err != nil || len(request.Wants) == 0 {
		return found, err
	}
	return found, mirror.fetch(ctx, session, request, progress)
}

func (mirror *mirror) open() error {
	folder := filepath.Join(mirror.directory, "objects", "pack")
	files, err := os.ReadDir(folder)
	if err != nil || len(files) > 2*maxPacks {
		if err := mirror.reset(); err != nil {
			return err
		}
	}
	for _, file := range files {
		if unfinished, _ := filepath.Match("tmp_*", file.Name()); unfinished {
			_ = os.Remove(filepath.Join(folder, file.Name())) // it only takes up room
		}
	}
	if mirror.objects == nil {
		// It is kept, because its first use loads every pack's index.
		options := filesystem.Options{MaxOpenDescriptors: maxOpenPacks, LargeObjectThreshold: largeObjectBytes}
		mirror.objects = filesystem.NewStorageWithOptions(osfs.New(mirror.directory), cache.NewObjectLRU(objectCacheSize), options)
	}
	return os.MkdirAll(folder, 0o700)
}

// negotiate asks for the tips that the mirror lacks, and offers those that it has.
func (mirror *mirror) negotiate(request *packp.UploadPackRequest, known, current tips) error {
	wanted := map[plumbing.Hash]bool{}
	for _, hash := range known {
		wanted[hash] = false
	}
	for _, hash := range current {
		wanted[hash] = true
	}
	for hash, want := range wanted {
		switch err := mirror.objects.HasEncodedObject(hash); {
		case err == nil:
			request.Haves = append(request.Haves, hash)
		case !errors.Is(err, plumbing.ErrObjectNotFound):
			return unreadable(err)
		case want:
			request.Wants = append(request.Wants, hash)
		}
	}
	return nil
}

func (mirror *mirror) fetch(ctx context.Context, session session, request *packp.UploadPackRequest, progress func()) error {
	progress()
	response, err := session.UploadPack(ctx, request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Close() }()
	var pack io.Reader = progressReader{response, progress}
	if slices.ContainsFunc([]capability.Capability{capability.Sideband64k, capability.Sideband}, request.Capabilities.Supports) {
		pack = sideband.NewDemuxer(sideband.Sideband64k, pack)
	}
	writer, err := mirror.objects.PackfileWriter()
	if err != nil {
		return unreadable(err)
	}
	if _, err := io.Copy(writer, pack); err != nil {
		_ = writer.Close() // it can only add that the pack is incomplete
		return err
	}
	if err := writer.Close(); err != nil {
		return unreadable(err)
	}
	return nil
}

type progressReader struct {
	reader   io.Reader
	progress func()
}

func (reader progressReader) Read(buffer []byte) (int, error) {
	reader.progress()
	return reader.reader.Read(buffer)
}
