/** Keeps the credentials in a repository's URL out of all that is printed or stored. */

/** Up to the last `@`, since a password may hold one, or a slash. */
const USER_INFO = /^([^/]*?:\/\/)([^/]*:(?!\d+\/).*|[^/?#]*)@/is;
const QUERY = /^((?:\w+::)?https?:\/\/[^?]*)\?(.*)$/is;
const HIDDEN = '***';

/** Over HTTP the user name is often a token. Over SSH it is no secret. */
function secretsIn(url: string): { shown: string; secrets: string[] } {
  const [whole = '', scheme = '', info = ''] = USER_INFO.exec(url) ?? [];
  const isPath = scheme.startsWith('file');
  const [user = ''] = info.split(':');
  const keepsUser = /ssh/i.test(scheme);
  const secret = keepsUser ? info.slice(user.length + 1) : info;
  const withoutUser =
    secret === '' || isPath ? url : `${scheme}${keepsUser ? `${user}:` : ''}${HIDDEN}@${url.slice(whole.length)}`;
  const [, base, query = ''] = QUERY.exec(withoutUser) ?? [];
  const password = info.slice(user.length + 1);
  const parts = [
    ...(withoutUser === url ? [] : [secret, password, ...password.split(/[@/:]/), ...(keepsUser ? [] : [user])]),
    query,
  ];
  return {
    shown: base === undefined ? withoutUser : `${base}?${HIDDEN}`,
    secrets: parts.flatMap((part) => [part, decoded(part)]),
  };
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export const shownUrl = (url: string): string => secretsIn(url).shown;

/** For what `git` says, which may quote the URL whole, in part, or as its own settings have rewritten it. */
export function withoutCredentials(text: string, url: string): string {
  const secrets = secretsIn(url)
    .secrets.filter(({ length }) => length > 3)
    .sort((a, b) => b.length - a.length);
  const hidden = secrets.reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), text);
  return hidden.replace(/\b(https?:\/\/)[^\s'/]*@/gi, `$1${HIDDEN}@`);
}
