package io.logquota.stream;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.linux.FilePath;
import io.logquota.linux.FileStatus;
import io.logquota.stream.Family.Member;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeMap;

/** Notes when open files that are written in place keep a container over its quota, and which. */
final class Overrun {
  private static final int MOST_NAMED = 20;

  /** Nothing can be done, so writes to such a file need not each bring a look. */
  private static final long REST = MILLISECONDS.toNanos(50);

  private final ContainerRef container;
  private final EngineLog log;
  private final Map<FilePath, FileStatus> files = new TreeMap<>();
  private boolean lasts;

  Overrun(ContainerRef container, EngineLog log) {
    this.container = container;
    this.log = log;
  }

  /** Takes the files that are the reason now; none if the container fits its quota. */
  void update(List<Member> reasons, Look look) {
    lasts = !reasons.isEmpty();
    for (Member member : reasons) {
      look.rest = REST;
      if (files.size() < MOST_NAMED
          && files.put(member.path, requireNonNull(member.status())) == null) {
        log.warn(container + " is not capped: " + NoticeText.inPlace(member.path));
      }
    }
  }

  boolean lasts() {
    return lasts;
  }

  /** Those that have been the reason at some time. */
  Set<FilePath> files() {
    return files.keySet();
  }

  /** Those of one such file, for a notice that has no stream to take them from. */
  OptionalInt permissions() {
    return files.values().stream().mapToInt(status -> status.permissions() | 0600).findFirst();
  }
}
