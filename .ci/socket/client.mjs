// Talks to two replicas of the example with the real Socket.IO client.
// Usage: node client.mjs FIRST_URL SECOND_URL SECOND_PID
import assert from "node:assert/strict";
import { io } from "socket.io-client";

const [first, second, secondPID] = process.argv.slice(2);

setTimeout(() => {
  console.error("The check did not finish in two minutes.");
  process.exit(1);
}, 120_000).unref();

async function post(url, token, body, status) {
  const answer = await fetch(url, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) },
    body: JSON.stringify(body),
  });
  const text = await answer.text();
  assert.equal(answer.status, status, `${url}: ${text}`);
  return JSON.parse(text);
}

async function register(name) {
  const account = { name, email: `${name}@example.com`, password: "long enough" };
  return (await post(`${first}/auth/register`, null, account, 201)).tokens.accessToken.token;
}

const { products } = await (await fetch(`${first}/products?sku=PEN-2`)).json();
const order = (url, token) => post(`${url}/orders`, token, { lines: [{ product_id: products[0].id, quantity: 1 }] }, 201);

const next = (emitter, event) => new Promise((resolve) => emitter.once(event, resolve));
const dial = (url, options) => io(url, { forceNew: true, reconnection: false, ...options });

async function connect(url, token, transports) {
  const socket = dial(url, { auth: { token }, transports });
  const upgraded = transports.length > 1 && next(socket.io.engine, "upgrade");
  socket.heard = [];
  socket.on("order:placed", (body) => socket.heard.push(body));
  const refused = await Promise.race([next(socket, "connect"), next(socket, "connect_error")]);
  assert.ifError(refused);
  await upgraded;
  assert.equal(socket.io.engine.transport.name, transports.at(-1));
  return socket;
}

const ways = [["polling"], ["websocket"], ["polling", "websocket"]];
for (const [index, transports] of ways.entries()) {
  const anonymous = dial(second, { transports });
  const refusal = await Promise.race([next(anonymous, "connect"), next(anonymous, "connect_error")]);
  assert.equal(refusal?.data?.errorCode, "EC001");
  assert.equal(refusal.message, refusal.data.error);
  anonymous.close();

  const [adaToken, boToken] = [await register(`ada${index}`), await register(`bo${index}`)];
  const [ada, bo] = [await connect(second, adaToken, transports), await connect(second, boToken, transports)];

  // One replica's emits keep their order, so Bo would have heard of Ada's order before his own.
  const arrived = Promise.all([next(ada, "order:placed"), next(bo, "order:placed")]);
  const [adas, bos] = [await order(first, adaToken), await order(first, boToken)];
  await arrived;
  assert.deepEqual(await ada.emitWithAck("nothing"), { error: "There is no such event" });
  assert.deepEqual(ada.heard, [adas]);
  assert.deepEqual(bo.heard, [bos]);

  const ended = Promise.all([next(ada, "error"), next(ada, "disconnect")]);
  await post(`${first}/auth/logout`, adaToken, {}, 200);
  const [cause, reason] = await ended;
  assert.equal(cause.errorCode, "EC002");
  assert.equal(reason, "io server disconnect");
  bo.close();
  console.log(`${transports.join(" upgraded to ")}: refused without a token, told of its own order alone, ended by a logout`);
}

const token = await register("cy");
const open = await Promise.all(ways.map((transports) => connect(second, token, transports)));
const reasons = Promise.all(open.map((socket) => next(socket, "disconnect")));
process.kill(Number(secondPID), "SIGTERM");
for (const reason of await reasons) {
  assert.match(reason, /^transport (close|error)$/, "a client reconnects by itself only after these");
}
console.log("A replica that stops leaves its clients ready to reconnect.");
