/** The matcher that tinyglobby uses. Unlike a search of the disk, it can judge a file that does not exist yet. */
declare module 'picomatch' {
  const picomatch: {
    isMatch(path: string, pattern: string): boolean;
    /** Splits a pattern into the folder that it starts in and the rest. */
    scan(pattern: string, options: { unescape: boolean }): { base: string; glob: string };
  };
  export default picomatch;
}
