package io.logquota.stream;

import static com.google.common.base.Preconditions.checkArgument;

import io.logquota.engine.format.ContainerId;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Names a container's log folders: {@code <log-dir>/<application>/<container>}. Immutable. */
public final class ContainerRef {
  private static final Pattern ID = Pattern.compile("\\w+");

  final ContainerId id;

  public ContainerRef(String application, String container) {
    checkArgument(
        ID.matcher(application).matches() && ID.matcher(container).matches(),
        "not an application id and a container id");
    this.id = new ContainerId(application, container);
  }

  public String application() {
    return id.application;
  }

  public String container() {
    return id.container;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof ContainerRef && id.equals(((ContainerRef) other).id);
  }

  @Override
  public int hashCode() {
    return id.hashCode();
  }

  @Override
  public String toString() {
    return id.toString();
  }
}
