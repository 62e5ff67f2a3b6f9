// Which proxy a request goes through. The rules are curl's, since that is what people try their variables with.
// One difference: curl ignores upper-case HTTP_PROXY, while Python, Go and this code use it.
import { BlockList, isIP } from 'node:net';
import { HttpFailure } from './retry';

type Variables = Record<string, string | undefined>;

/** The proxy that the variables name for a URL, if any. */
export function proxyFor(url: URL, variables: Variables): URL | undefined {
  const nameOf = (name: string): string | undefined => [name, name.toUpperCase()].find((form) => variables[form]);
  const valueOf = (name: string): string => variables[nameOf(name) ?? name]?.trim() ?? '';
  const name = nameOf(`${url.protocol.slice(0, -1)}_proxy`) ?? nameOf('all_proxy');
  const exemptions =
    valueOf('no_proxy')
      .toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  if (!name || exemptions.some((entry) => covers(entry, url))) return undefined;

  const address = valueOf(name).includes('://') ? valueOf(name) : `http://${valueOf(name)}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  const problem = /^socks/i.test(address) ? 'names a SOCKS proxy, and SOCKS is not supported' : 'is not an http(s) URL';
  throw new HttpFailure(`${name} ${problem}; name an HTTP proxy there, or add ${url.hostname} to no_proxy`, false);
}

/** An entry of `no_proxy` is `*`, a domain with all below it, an address or a CIDR range. It may end in a port. */
function covers(entry: string, url: URL): boolean {
  if (entry === '*') return true;
  const [, pattern = entry, port] = /^([^:]*|\[.*\]):(\d+)$/.exec(entry) ?? [];
  if (port && port !== (url.port || (url.protocol === 'https:' ? '443' : '80'))) return false;
  const [host, wanted] = [url.hostname, pattern].map((name) => name.replace(/^\*?\.|\.$|[[\]]/g, ''));
  return isIP(host) ? isInRange(host, wanted) : `.${host}`.endsWith(`.${wanted}`);
}

function isInRange(address: string, range: string): boolean {
  const [family, width] = isIP(address) === 6 ? (['ipv6', 128] as const) : (['ipv4', 32] as const);
  const [, network = '', bits = width] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  if (isIP(network) !== isIP(address) || Number(bits) > width) return false;
  const subnets = new BlockList();
  subnets.addSubnet(network, Number(bits), family);
  return subnets.check(address, family);
}
