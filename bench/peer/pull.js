// Each line of input is a pull: a server, a token and the first request of each
// search. Each line of output is how many resources fhirclient read for it.
import { createInterface } from "node:readline";
import smart from "fhirclient";

for await (const line of createInterface({ input: process.stdin })) {
  const { server, token, requests } = JSON.parse(line);
  const client = smart({}, {}).client({ serverUrl: server, tokenResponse: { access_token: token } });
  const answers = await Promise.all(requests.map((url) => client.request(url, { pageLimit: 0, flat: true })));
  console.log(answers.flat().length);
}
