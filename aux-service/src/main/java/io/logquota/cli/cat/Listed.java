package io.logquota.cli.cat;

import io.logquota.cli.files.Copy;
import io.logquota.cli.files.LogFile;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** A file in a listing, and the way to its bytes. */
final class Listed {
  /**
   * A place where the engine or a library may still change a container's files. A source tells the
   * user of its own failures, and from then on leaves out what it cannot serve.
   */
  interface Source {
    /** The files that matter to the stream. Of several live files, the newest comes last. */
    List<Listed> list() throws IOException;
  }

  interface Fetch {
    Optional<Copy> of(long part) throws IOException;
  }

  final LogFile file;
  final boolean isUploaded;
  private final Fetch fetch;

  Listed(LogFile file, boolean isUploaded, Fetch fetch) {
    this.file = file;
    this.isUploaded = isUploaded;
    this.fetch = fetch;
  }

  /** Copies a part of whatever file has the name now. After an empty answer, list again. */
  Optional<Copy> fetch(long part) throws IOException {
    return fetch.of(part);
  }
}
