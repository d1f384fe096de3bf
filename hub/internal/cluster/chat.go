package cluster

import (
	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/cluster/mesh"
)

// ChatMesh is chat's way to the other hubs.
func (member *Member) ChatMesh() chat.Mesh { return chatMesh{member.Mesh} }

// chatMesh gives chat's messages their subjects.
type chatMesh struct{ *mesh.Mesh }

func roomSubject(room string) string { return mesh.Subject("room", room) }

func (hubs chatMesh) Listen(kind string, take func(hub string, data []byte)) {
	hubs.Handle(kind, func(hub string, data []byte) []byte {
		take(hub, data)
		return nil
	})
}

func (hubs chatMesh) SendToAll(kind string, data []byte) { hubs.Send(mesh.Everyone, kind, data) }

func (hubs chatMesh) SendToHub(hub, kind string, data []byte) { hubs.Send(mesh.Hub(hub), kind, data) }

func (hubs chatMesh) SendToRoom(room, kind string, data []byte) {
	hubs.Send(roomSubject(room), kind, data)
}

func (hubs chatMesh) Attend(room string) { hubs.Want(roomSubject(room)) }

func (hubs chatMesh) Ignore(room string) { hubs.Unwant(roomSubject(room)) }
