// The OpenID provider of internal/test/testenv/oidcprovider. It has pages of its own,
// since those that come with oidc-provider load a font from the internet.
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import Provider from "oidc-provider";

const [issuer, clientID, clientSecret, redirectURL] = process.argv.slice(2);

const provider = new Provider(issuer, {
  clients: [{ client_id: clientID, client_secret: clientSecret, redirect_uris: [redirectURL] }],
  claims: { openid: ["sub"], profile: ["preferred_username"], groups: ["groups"] },
  pkce: { required: () => true },
  features: { devInteractions: { enabled: false } },
  renderError: (ctx, out) => void (ctx.body = out),
  findAccount(_, id) {
    const [name, ...groups] = id.split("+");
    return { accountId: id, claims: () => ({ sub: id, preferred_username: name, groups }) };
  },
});

async function interact(request, response) {
  if (request.method === "GET") {
    response.setHeader("Content-Type", "text/html");
    return response.end('<form method="post"><input name="login"></form>');
  }
  const accountId = new URLSearchParams(await text(request)).get("login");
  const { params } = await provider.interactionDetails(request, response);
  const grant = new provider.Grant({ accountId, clientId: clientID });
  grant.addOIDCScope(params.scope);
  await provider.interactionFinished(request, response, { login: { accountId }, consent: { grantId: await grant.save() } });
}

const serve = provider.callback();
const { hostname, port } = new URL(issuer);
createServer((request, response) => (request.url.startsWith("/interaction/") ? interact : serve)(request, response)).listen(port, hostname);
