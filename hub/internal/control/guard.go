package control

import (
	"context"
	"net"
	"net/http"

	"github.com/fbihub/fbihub/internal/processgroup"
)

const refusal = "a sandboxed plugin may not use the control socket, nor may a process that cannot be told from one"

type admittedKey struct{}

// Guard has the socket's server refuse confined plugins, since Landlock lets them connect.
func Guard(server *http.Server) {
	prepare, routes := server.ConnContext, server.Handler
	server.ConnContext = func(ctx context.Context, connection net.Conn) context.Context {
		return context.WithValue(prepare(ctx, connection), admittedKey{}, !processgroup.MayBeSealed(connection))
	}
	server.Handler = http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		if admitted, _ := request.Context().Value(admittedKey{}).(bool); !admitted {
			writer.Header().Set("Connection", "close")
			http.Error(writer, refusal, http.StatusForbidden)
			return
		}
		routes.ServeHTTP(writer, request)
	})
}
