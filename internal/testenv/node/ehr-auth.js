// oidc-provider, with SMART's launch context added to its token responses.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import Provider from "oidc-provider";

export function authorizationServer(origin, { app, scopes, secret }) {
  const client = (client_id, settings) => ({
    client_id, redirect_uris: [`${app}/callback`], grant_types: ["authorization_code", "refresh_token"], ...settings,
  });
  const withKeys = (algorithm) => client(algorithm, {
    token_endpoint_auth_method: "private_key_jwt", token_endpoint_auth_signing_alg: algorithm, jwks_uri: `${app}/.well-known/jwks.json`,
  });
  const provider = new Provider(origin, {
    clients: [
      client("public", { token_endpoint_auth_method: "none" }),
      client("secret", { token_endpoint_auth_method: "client_secret_basic", client_secret: secret }),
      withKeys("RS384"),
      withKeys("ES384"),
    ],
    jwks: { keys: [generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" })] },
    cookies: { keys: [randomUUID()] },
    enabledJWA: { clientAuthSigningAlgValues: ["RS384", "ES384"] },
    scopes,
    claims: { fhirUser: ["fhirUser"] },
    conformIdTokenClaims: false,
    extraParams: ["launch", "aud"],
    pkce: { required: () => true },
    features: { devInteractions: { enabled: false }, revocation: { enabled: true } },
    issueRefreshToken: (_ctx, _client, code) => code.scopes.has("online_access"),
    // A refresh token that is used twice then revokes its grant.
    rotateRefreshToken: true,
    ttl: Object.fromEntries(["AccessToken", "IdToken", "RefreshToken", "Grant", "Session", "Interaction"].map((kind) => [kind, 570])),
    findAccount: (_ctx, id) => ({ accountId: id, claims: () => ({ sub: id, fhirUser: id }) }),
  });

  const events = [];
  const issued = [];
  const patientOf = new Map(); // by grant
  provider.on("grant.success", (ctx) => events.push(`${ctx.oidc.client.clientId} ${ctx.oidc.params.grant_type}`));
  provider.on("grant.error", (_ctx, error) => events.push(`refused: ${error.error_detail ?? error.error_description}`));
  provider.on("grant.revoked", (ctx) => events.push(`${ctx.oidc.client.clientId} revoked`));
  provider.use(async (ctx, next) => {
    await next();
    if (ctx.oidc?.route === "token" && ctx.body?.access_token) {
      issued.push(ctx.oidc.entities.AccessToken);
      ctx.body.patient = patientOf.get(ctx.oidc.entities.AccessToken.grantId);
    }
  });

  // An EHR launch is a clinician's, for the patient whose id is the launch parameter. A standalone launch is patient p's own.
  async function signIn(request, response) {
    const { params } = await provider.interactionDetails(request, response);
    if (params.aud !== `${origin}/fhir/${params.client_id}`) return provider.interactionFinished(request, response, { error: "invalid_request" });
    const accountId = params.launch ? "Practitioner/d" : "Patient/p";
    const grant = new provider.Grant({ accountId, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    const grantId = await grant.save();
    patientOf.set(grantId, params.launch ?? "p");
    return provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId } });
  }

  const callback = provider.callback();
  return {
    events,
    serve: (request, response) => (request.url.startsWith("/interaction/") ? signIn : callback)(request, response),
    endAccessTokens: async () => (await Promise.all(issued.splice(0).map((token) => token.destroy()))).length,
    async access(header, clientId) {
      const token = await provider.AccessToken.find(header?.replace(/^Bearer /, ""));
      return token?.clientId === clientId ? { patient: patientOf.get(token.grantId), scopes: token.scopes } : undefined;
    },
  };
}
