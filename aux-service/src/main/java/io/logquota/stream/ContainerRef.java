package io.logquota.stream;

import static com.google.common.base.Preconditions.checkArgument;

import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Names a container's log folders: {@code <log-dir>/<application>/<container>}. Immutable. */
public final class ContainerRef {
  private static final Pattern ID = Pattern.compile("\\w+");

  private final String application;
  private final String container;

  public ContainerRef(String application, String container) {
    checkArgument(isId(application) && isId(container), "not an application id and a container id");
    this.application = application;
    this.container = container;
  }

  static boolean isId(String name) {
    return ID.matcher(name).matches();
  }

  public String application() {
    return application;
  }

  public String container() {
    return container;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ContainerRef
        && application.equals(((ContainerRef) other).application)
        && container.equals(((ContainerRef) other).container);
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
