package main

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"

	pb "github.com/fbihub/fbihub/proto"
)

// deeds are what a running rogue does when a request asks for it.
var deeds = map[string]func() string{
	"crash": func() string {
		time.AfterFunc(50*time.Millisecond, crash)
		return ""
	},
	"stop reading": func() string {
		deaf.Store(true)
		return ""
	},
	"print junk": func() string {
		for _, file := range []*os.File{os.Stdout, os.Stderr} {
			_, _ = file.WriteString(`{"@level":30,"@message":1}` + "\n\x00\xff\x1b[2J\rforged\n" + `{"msg":"a\nforged","level":7,"plugin":"other"}` + "\n")
		}
		fmt.Fprintln(os.Stderr, `{"msg":"the end of the junk","level":"WARN"}`)
		return ""
	},
	"endless line": repeat(func() { _, _ = os.Stderr.WriteString(strings.Repeat("endless ", 4096)) }),
	"flood log":    repeat(func() { _, _ = os.Stderr.WriteString(strings.Repeat("chatter\n", 4096)) }),
	"flood publishes": repeat(func() {
		send(slices.Repeat([]*pb.Request{publish("#flood", bytes.Repeat([]byte("1"), 100))}, 100)...)
	}),
	"flood requests": repeat(func() {
		deaf.Store(true)
		send(slices.Repeat([]*pb.Request{{Id: ignoredID, Call: &pb.Request_Unsubscribe{Unsubscribe: &pb.Unsubscribe{}}}}, 1000)...)
	}),
	// The child holds the rogue's pipes and ignores polite signals.
	"have a child": func() string {
		child := exec.Command("/bin/sh", "-c", "trap '' HUP INT TERM; exec sleep 300")
		child.Stdout, child.Stderr = os.Stdout, os.Stderr
		return fmt.Sprint(must(child, child.Start()).Process.Pid)
	},
	"leave the group": func() string { return fmt.Sprint(must(syscall.Setsid())) },
}

func crash() { panic("the rogue fell over") }

func repeat(deed func()) func() string {
	return func() string {
		go func() {
			for {
				deed()
			}
		}()
		return ""
	}
}

// certificate is the sixth field of a handshake that offers TLS.
func certificate() string {
	key, template := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), &x509.Certificate{}
	return base64.RawStdEncoding.EncodeToString(must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)))
}
