package io.logquota.stream;

/** What a {@link LookLoop} looks at. Only one thread at a time uses it. */
interface LookTarget extends AutoCloseable {
  /** Does a bounded amount of work. */
  void look(Look look, Findings findings);

  @Override
  void close();
}
