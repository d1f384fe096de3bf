// Binds every method on ["a"], and answers each GET. Argument: the port.
import jstp from "jstp-1.1.5";

/**
 * @param {{ answer: (request: unknown, code: number, body: unknown) => void }} engine
 * @param {unknown} _answer
 * @param {{ method: string } | undefined} dispatch
 */
function serve(engine, _answer, dispatch) {
  if (dispatch?.method === "GET") engine.answer(dispatch, 200, "served");
}

const host = [["127.0.0.1", Number(process.argv[2]), "ws"]];
jstp.bind({ host, endpoint: { method: "*", resource: ["a"] } }, serve, {});
