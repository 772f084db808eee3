package io.logquota.digest.scan;

import io.logquota.digest.lines.Shapes;

/** Takes what a {@link Scanner} finds. */
public interface Sink extends Scale {
  /** The kind of all lines that are not text. */
  long BINARY = Shapes.BINARY;

  void error(FoundError error);
}
