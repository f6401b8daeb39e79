// oidc-provider as a staff sign-in on loopback, at which one person is always signed in.
// Its argument is the app's redirect URI. It prints its issuer, and serves until it is stopped.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const issuer = `http://127.0.0.1:${server.address().port}`;
console.info = console.error; // standard output is for the one line

const provider = new Provider(issuer, {
  clients: ["client_secret_basic", "client_secret_post", "none"].map((method) => ({
    client_id: method, token_endpoint_auth_method: method, client_secret: "a secret+with/odd:marks", redirect_uris: [process.argv[2]],
  })),
  jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
  cookies: { keys: [randomUUID()] },
  claims: { email: ["email", "email_verified"] },
  pkce: { required: () => true },
  features: { devInteractions: { enabled: false } },
  findAccount: (_ctx, sub) => ({ accountId: sub, claims: () => ({ sub, email: "kim@example.org", email_verified: true }) }),
});

async function signIn(request, response) {
  const { params } = await provider.interactionDetails(request, response);
  const grant = new provider.Grant({ accountId: "u1", clientId: params.client_id });
  grant.addOIDCScope(params.scope);
  return provider.interactionFinished(request, response, { login: { accountId: "u1" }, consent: { grantId: await grant.save() } });
}

const callback = provider.callback();
server.on("request", (request, response) => (request.url.startsWith("/interaction/") ? signIn : callback)(request, response));
console.log(issuer);
