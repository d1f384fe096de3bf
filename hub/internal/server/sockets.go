package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/internal/settings"
)

const lookupTimeout = 5 * time.Second

// socket is a bare listener, which can outlive the hub.
type socket struct {
	Key        string `json:"key,omitempty"`     // empty while it is not used
	Address    string `json:"address,omitempty"` // as in the config; for the control socket, data_dir
	Bound      string `json:"bound"`
	Activated  bool   `json:"activated,omitempty"` // it came from systemd
	Descriptor int    `json:"descriptor"`          // only in a Handover

	listener net.Listener
}

// match finds the sockets that the addresses ask for, by key, and returns the others too.
func match(sockets []socket, addresses map[string]string) (matched map[string]socket, others []socket) {
	matched, others = map[string]socket{}, slices.Clone(sockets)
	// An unchanged key comes first, which is how port 0 keeps its port.
	for _, unchanged := range []bool{true, false} {
		for key, address := range addresses {
			if _, done := matched[key]; done || address == "" {
				continue
			}
			index := slices.IndexFunc(others, func(socket socket) bool {
				if unchanged {
					return socket.Key == key && socket.Address == address
				}
				return socket.listensOn(address)
			})
			if index >= 0 {
				found := others[index]
				found.Key, found.Address = key, address
				matched[key], others = found, slices.Delete(others, index, index+1)
			}
		}
	}
	return matched, others
}

// sharesPort reports whether the socket has the port number of an address, on whatever host.
func (socket socket) sharesPort(address string) bool {
	bound, err := netip.ParseAddrPort(socket.Bound)
	_, service, _ := net.SplitHostPort(address)
	port, _ := net.LookupPort("tcp", service)
	return err == nil && int(bound.Port()) == port
}

func (socket socket) listensOn(address string) bool {
	if !socket.sharesPort(address) {
		return false
	}
	bound := netip.MustParseAddrPort(socket.Bound).Addr().Unmap()
	host, _, _ := net.SplitHostPort(address)
	if host == "" {
		return bound.IsUnspecified()
	}
	ctx, cancel := context.WithTimeout(context.Background(), lookupTimeout)
	defer cancel()
	hosts, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	return slices.ContainsFunc(hosts, func(host netip.Addr) bool {
		return host.Unmap() == bound || host.Unmap().IsUnspecified() && bound.IsUnspecified()
	})
}

func listen(key, address string) (socket, error) {
	listener, err := net.Listen("tcp", address)
	if err == nil {
		return socket{Key: key, Address: address, Bound: listener.Addr().String(), listener: listener}, nil
	}
	if cause, ok := errors.AsType[*os.SyscallError](err); ok {
		err = cause.Err
	}
	return socket{}, fmt.Errorf("cannot listen on %s: %w", address, err)
}

// bind gives each address an inherited socket, or else a new one.
func (server *Server) bind(inheritance *Inheritance) error {
	running := server.config.Load()
	wanted := addresses(running)
	wanted[controlPort] = running.DataDir
	matched, others := match(inheritance.sockets, wanted)
	// These go first, since one may be in the way of a new address.
	server.release(others)
	var problems []settings.Problem
	for _, key := range slices.Sorted(maps.Keys(wanted)) {
		if found, ok := matched[key]; ok {
			server.use(found)
		} else if key != controlPort && wanted[key] != "" {
			if fresh, err := listen(key, wanted[key]); err == nil {
				server.use(fresh)
			} else {
				problems = append(problems, settings.Problemf(key, "%v", err))
			}
		}
	}
	if inheritance.IsRestart() {
		for _, problem := range problems {
			inheritance.note(running.Explain(server.fallBack(problem, others)))
		}
		problems = nil
	}
	server.carryOn(inheritance.connections)
	return running.Explain(problems...)
}

func (server *Server) use(socket socket) {
	server.sockets = append(server.sockets, socket)
	server.ports[socket.Key] = socket.listener
}

// release closes sockets that the config has no use for. Those of systemd are kept for a later config, since they cannot be had again.
func (server *Server) release(sockets []socket) {
	for _, socket := range sockets {
		if socket.Activated {
			slog.Warn("a socket from systemd matches no address of the config, so nothing answers on it", "address", socket.Bound)
			socket.Key, socket.Address = "", ""
			server.sockets = append(server.sockets, socket)
			continue
		}
		_ = socket.listener.Close()
		if socket.Key == controlPort {
			control.Remove(socket.Address)
		}
	}
}

// fallBack keeps a restart going when an address that passed the trial cannot be had after all.
func (server *Server) fallBack(problem settings.Problem, former []socket) settings.Problem {
	if index := slices.IndexFunc(former, func(socket socket) bool { return socket.Key == problem.Key }); index >= 0 {
		if again, err := listen(problem.Key, former[index].Bound); err == nil {
			server.use(again)
			problem.Message += "; it stays on " + again.Bound
		}
	}
	return problem
}

// carryOn lets the connections of plain HTTP pass from hub to hub. With TLS they cannot, since its keys are in the process.
func (server *Server) carryOn(inherited []net.Conn) {
	port, open := server.ports[httpPort]
	plain := open && !server.config.Load().HTTP.TLS
	var carried []net.Conn
	for _, connection := range inherited {
		if plain && connection.LocalAddr().(*net.TCPAddr).Port == port.Addr().(*net.TCPAddr).Port {
			carried = append(carried, connection)
		} else {
			_ = connection.Close()
		}
	}
	if plain && canRestart {
		server.ports[httpPort] = &portableListener{Listener: port, carried: carried}
	}
}
