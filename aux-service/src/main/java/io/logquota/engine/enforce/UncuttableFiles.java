package io.logquota.engine.enforce;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.logquota.engine.enforce.Family.Member;
import io.logquota.engine.format.ContainerId;
import io.logquota.engine.format.NoticeText;
import io.logquota.engine.look.Log;
import io.logquota.engine.look.Look;
import io.logquota.engine.state.StateFile;
import io.logquota.linux.FilePath;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.TreeMap;

/** Notes when files that cannot be cut keep a container over its quota, and which. */
final class UncuttableFiles {
  private static final int MOST_NAMED = 20;

  /** Nothing can be done, so writes to such a file need not each bring a look. */
  private static final long REST = MILLISECONDS.toNanos(50);

  private final ContainerId container;
  private final Log log;
  private final Map<FilePath, String> explanations = new TreeMap<>();
  private OptionalInt permissions = OptionalInt.empty();
  private boolean lasts;

  UncuttableFiles(ContainerId container, Log log) {
    this.container = container;
    this.log = log;
  }

  /** Takes the files that are the reason now; none if the container fits its quota. */
  void update(List<Member> reasons, Look look) {
    lasts = !reasons.isEmpty();
    for (Member member : reasons) {
      member.logs.folder.findings().restFor(REST);
      if (explanations.size() < MOST_NAMED && !explanations.containsKey(member.path)) {
        String explanation = NoticeText.notCut(member.path, member.isWrittenInPlace(look));
        explanations.put(member.path, explanation);
        permissions =
            OptionalInt.of(
                requireNonNull(member.status()).permissions() | StateFile.OWNER_READS_AND_WRITES);
        log.warn(container + " is not capped: " + explanation);
      }
    }
  }

  boolean lasts() {
    return lasts;
  }

  /** One for each file that has been the reason at some time. */
  Collection<String> explanations() {
    return explanations.values();
  }

  /** Those of one such file, for a notice that has no stream to take them from. */
  OptionalInt permissions() {
    return permissions;
  }
}
