package io.logquota.engine.format;

import org.jspecify.annotations.Nullable;

/** The two names in the path of a container's folders. Immutable. */
public final class ContainerId {
  public final String application;
  public final String container;

  public ContainerId(String application, String container) {
    this.application = application;
    this.container = container;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ContainerId
        && application.equals(((ContainerId) other).application)
        && container.equals(((ContainerId) other).container);
  }

  @Override
  public int hashCode() {
    return container.hashCode();
  }

  @Override
  public String toString() {
    return container;
  }
}
