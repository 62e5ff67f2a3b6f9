import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { StageContext } from '../config/context';
import { codeOf, InputError, isSystemError, messageOf } from '../basics/errors';
import { bytesOf, contentOf, type HttpClient, type HttpResponse, transientFailure } from '../platform/http/http-client';
import { describeStatus, HttpFailure } from '../platform/http/retry';
import type { Logger } from '../basics/logger';
import { withoutSecrets } from '../basics/redact';
import { writeAtomically } from '../platform/files';
import { isHtml } from '../read/file-kinds';

const STEP = 'Downloading';
const SNIFF_BYTES = 1024;

/** The server's version of a downloaded file. `copy` is the local file's size and time, which show a later change. */
interface Receipt {
  etag?: string;
  lastModified?: string;
  copy: string;
}

/** A local copy, or the status with which the server denied having the file. */
export type Download = { path: string } | { missing: string };

/** Fetches a URL into `folder`, unless the server says that the copy there is still good. */
export async function download(
  url: string,
  folder: string,
  http: HttpClient,
  logger: Logger,
  onStep: StageContext['onStep'],
): Promise<Download> {
  const name = withoutSecrets(url);
  if (!URL.canParse(url)) throw new InputError(`${name} is not a valid URL. Percent-encode special characters in it.`);
  const fileName = downloadNameFor(new URL(url));
  const [path, receiptPath] = [join(folder, fileName), join(folder, `.${fileName}.json`)];
  const receipt = readReceipt(receiptPath, path, logger);
  // Some servers report a .gz file's own compression as a transfer encoding. The copy must stay compressed, as named.
  const isPacked = /\.gz$/i.test(fileName);
  const headers = {
    'accept-encoding': isPacked ? 'identity' : 'gzip',
    ...(receipt?.etag && { 'if-none-match': receipt.etag }),
    ...(receipt?.lastModified && { 'if-modified-since': receipt.lastModified }),
  };
  onStep(STEP);
  try {
    return await http.send(url, { headers }, async (response) => {
      if (response.status === 403) await throwUnlessMissing(response);
      if ([403, 404, 410].includes(response.status)) return { missing: describeStatus(response.status) };
      if (receipt && isUnchanged(response, receipt)) {
        logger.info(`${name} is unchanged since it was fetched`);
        return { path };
      }
      if (response.status !== 200) throw new HttpFailure(describeStatus(response.status), false);
      logger.info(`Fetching ${name}`);
      const content = (isPacked ? bytesOf : contentOf)(response, (share) => onStep(STEP, share));
      await writeAtomically(path, refusingWebPages(content, response));
      const fresh: Receipt = {
        etag: response.header('etag'),
        lastModified: response.header('last-modified'),
        copy: sizeAndTimeOf(path),
      };
      // A body that ends only by the connection closing may be short, and must not be trusted for ever.
      const isFramed = response.header('content-length') ?? response.header('transfer-encoding');
      if (isFramed) await writeAtomically(receiptPath, JSON.stringify(fresh));
      return { path };
    });
  } catch (error) {
    if (!(error instanceof HttpFailure)) throw error;
    throw new InputError(
      `Cannot fetch ${name}: ${error.message}. Check the URL, its credentials and the network, or try again later.`,
    );
  }
}

/**
 * S3 answers 403 AccessDenied for a file that it lacks, unless the caller may list the bucket. Any other 403, such as a
 * CDN's "Request blocked" page, says nothing about the file, and must not pass for a month that is not yet published.
 */
async function throwUnlessMissing(response: HttpResponse): Promise<void> {
  let text = '';
  for await (const chunk of contentOf(response)) if ((text += chunk.toString()).length > SNIFF_BYTES) break;
  // The second form is that of a bucket served as a website.
  const code = /<(?:Code>|li>Code: )(\w+)</.exec(text)?.[1];
  const status = describeStatus(response.status);
  if (!code) throw transientFailure(`the request was blocked (${status})`, response);
  if (/Request has expired/.test(text)) throw new HttpFailure(`the URL's signature has expired (${status})`, false);
  if (code !== 'AccessDenied') throw new HttpFailure(`${status} (${code})`, false);
}

const sizeAndTimeOf = (path: string): string => {
  const { size, mtimeMs } = statSync(path);
  return `${size} ${mtimeMs}`;
};

/** Returns undefined, so that the file is fetched again, if the receipt is missing or damaged or the copy has changed. */
function readReceipt(receiptPath: string, path: string, logger: Logger): Receipt | undefined {
  try {
    const receipt = JSON.parse(readFileSync(receiptPath, 'utf8')) as Receipt | null;
    if (receipt?.copy === sizeAndTimeOf(path)) return receipt;
    logger.info(`${path} has changed since it was downloaded, so it is fetched again`);
  } catch (error) {
    if (!(error instanceof SyntaxError || isSystemError(error))) throw error;
    if (codeOf(error) !== 'ENOENT')
      logger.warn(`Cannot read ${receiptPath} (${messageOf(error)}), so its file is fetched again.`);
  }
  return undefined;
}

/** Some servers ignore If-None-Match and send the file again. An equal ETag still shows that it is unchanged. */
function isUnchanged(response: HttpResponse, { etag }: Receipt): boolean {
  return response.status === 304 || (response.status === 200 && etag !== undefined && response.header('etag') === etag);
}

async function* refusingWebPages(content: AsyncIterable<Buffer>, response: HttpResponse): AsyncGenerator<Buffer> {
  let start = Buffer.alloc(0);
  for await (const chunk of content) {
    if (start.length < SNIFF_BYTES) {
      start = Buffer.concat([start, chunk.subarray(0, SNIFF_BYTES)]);
      // The type alone proves nothing: some servers label every file as HTML.
      const isMarkup = /html/i.test(response.header('content-type') ?? '') && /^\s*</.test(start.toString());
      if (isMarkup || isHtml(start))
        throw new HttpFailure('the server sent a web page (HTML) in place of the data', false);
    }
    yield chunk;
  }
  if (start.length === 0) throw new HttpFailure('the server sent an empty file', true);
}

/**
 * The query parameters that sign a URL, and change from day to day while the file stays the same. They count as such
 * only beside their scheme's signature. Any other parameter may choose the rows, whatever it is called.
 */
const SIGNING_PARAMETERS: Record<string, RegExp> = {
  'x-amz-signature': /^x-amz-/,
  'x-goog-signature': /^x-goog-/,
  // CloudFront, and the older scheme of S3 and Google.
  signature: /^(?:signature|expires|policy|key-pair-id|awsaccesskeyid|googleaccessid|x-amz-security-token)$/,
  // Azure.
  sig: /^(?:sig|se|st|skoid|sktid|skt|ske|sks|skv)$/,
};

/** The name of a URL's local copy. Two URLs share one only if they differ in no more than their signing. */
export function downloadNameFor({ origin, pathname, searchParams, username }: URL): string {
  const keys = [...searchParams.keys()].map((key) => key.toLowerCase());
  const signing = Object.entries(SIGNING_PARAMETERS).filter(([signature]) => keys.includes(signature));
  const query = [...searchParams].filter(([key]) => !signing.some(([, names]) => names.test(key.toLowerCase())));
  const hash = createHash('sha256')
    .update(JSON.stringify([origin, pathname, query]) + username)
    .digest('hex');
  const readable = pathname.slice(pathname.lastIndexOf('/') + 1).replace(/[^\w.-]/g, '_');
  return `${hash.slice(0, 12)}-${readable.slice(-100)}`;
}
