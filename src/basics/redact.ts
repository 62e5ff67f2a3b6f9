const URL_START = /^[a-z][a-z0-9+.-]*:\/\//i;

export const isUrl = (location: string): boolean => URL_START.test(location);

/** A location without its user, password, query and fragment, or a Spark Connect URL without its parameters. */
export function withoutSecrets(location: string): string {
  const [scheme] = URL_START.exec(location) ?? [];
  // What looks like a URL with its scheme left out is a mistake that an error message would repeat.
  if (!scheme) return location.replace(/^[^/\\\s:]+:[^/\\\s]+@/, '').replace(/\?[\w$]+=[^]*/, '');
  const rest = location.slice(scheme.length);
  // A password may hold a slash, which shows as a port that is no number.
  const withoutUser = rest.replace(/^[^/?#]*@/, '').replace(/^[^/:[?#]*:(?!\d+(?:[/?#;]|$))[^]*@/, '');
  if (/^sc:/i.test(scheme)) return scheme + withoutUser.replace(/\/?;[^]*/, '');
  return scheme + (/^https?:/i.test(scheme) ? withoutUser.replace(/[?#][^]*/, '') : withoutUser);
}

/** Text in which every URL is without its secrets. */
export function withoutCredentials(text: string): string {
  return text.replace(/\b[a-z][a-z0-9+.-]{0,20}:\/\/\S+/gi, withoutSecrets);
}
