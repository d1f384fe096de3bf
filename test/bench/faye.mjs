// Faye's own server, with its defaults. Argument: the port.
import http from "node:http";
import faye from "faye";

const server = http.createServer();
new faye.NodeAdapter({ mount: "/bayeux" }).attach(server);
server.listen(Number(process.argv[2]), "127.0.0.1");
