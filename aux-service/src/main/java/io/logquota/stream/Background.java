package io.logquota.stream;

import io.logquota.digest.files.DigestMeans;
import io.logquota.linux.FilePath;

/**
 * What an engine's containers share, beside the log-dirs: threads for work that is too slow for a
 * look, and the digests' means.
 */
interface Background {
  void compress(Runnable job);

  void sync(FilePath logDir, Runnable job);

  DigestMeans digestMeans();
}
