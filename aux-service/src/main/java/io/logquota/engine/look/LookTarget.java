package io.logquota.engine.look;

/** What a {@code LookLoop} looks at. Only one thread at a time uses it. */
public interface LookTarget extends AutoCloseable {
  /** Does a bounded amount of work. */
  void look(Look look, Findings findings);

  @Override
  void close();
}
