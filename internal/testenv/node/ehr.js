// An EHR on loopback, made of software that is not ours: oidc-provider signs users
// in, and Medplum's router serves FHIR. This file only joins them.
//
// It prints its address, then reads one line of JSON, {app, scopes, secret, resources},
// prints "ready", and serves until its input closes. Each client has its own FHIR base, /fhir/CLIENT.
import { once } from "node:events";
import { createServer } from "node:http";
import { createInterface } from "node:readline";
import { authorizationServer } from "./ehr-auth.js";
import { fhirServer } from "./ehr-fhir.js";

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const origin = `http://127.0.0.1:${server.address().port}`;
const input = createInterface({ input: process.stdin }).on("close", () => process.exit());
console.info = console.error; // standard output is for the two lines
console.log(origin);
const setup = JSON.parse((await once(input, "line"))[0]);

const auth = authorizationServer(origin, setup);
const fhir = await fhirServer(setup.resources);

async function answer(url, request) {
  if (url.pathname === "/control/events") return [200, auth.events];
  if (url.pathname === "/control/end-access-tokens") return [200, await auth.endAccessTokens()];
  const [, client, path] = url.pathname.match(/^\/fhir\/([^/]+)\/(.*)$/);
  if (path === ".well-known/smart-configuration") {
    const openID = await (await fetch(`${origin}/.well-known/openid-configuration`)).json();
    return [200, { ...openID, capabilities: ["launch-ehr", "launch-standalone", "sso-openid-connect", "permission-v2"] }];
  }
  if (path === "metadata") return [404, {}];
  const access = await auth.access(request.headers.authorization, client);
  return access ? fhir(url, path, access) : [401, {}];
}

server.on("request", async (request, response) => {
  const url = new URL(request.url, origin);
  if (!/^\/(fhir|control)\//.test(url.pathname)) return auth.serve(request, response);
  const [status, body] = await answer(url, request);
  response.writeHead(status, { "Content-Type": "application/json" }).end(JSON.stringify(body));
});
console.log("ready");
