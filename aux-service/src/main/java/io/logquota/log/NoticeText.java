package io.logquota.log;

import com.google.common.base.Ascii;
import com.google.common.collect.Iterables;
import io.logquota.linux.FilePath;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Limits;
import io.logquota.scan.FolderLimits;
import io.logquota.scan.OwnText;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** The words of {@code log-quota.txt}, for the application's owner. */
public final class NoticeText {
  /**
   * The reason that is given for bytes which come before the visible ones, and are to join them.
   */
  public static final String OLDER = "older output that is still hidden, and lost if it stays so";

  /** The same for bytes that come after them. */
  public static final String LATER = "later output that is still hidden, and lost if it stays so";

  private static final int LONGEST_NAME = 160;

  /** What a stream lacks. */
  private static final class Missing {
    DropCounts dropped = DropCounts.NONE;
    long older;
    long later;

    long total() {
      return dropped.total() + older + later;
    }

    boolean isSameAs(@Nullable Missing other) {
      return other != null
          && dropped.total() == other.dropped.total()
          && older == other.older
          && later == other.later;
    }

    void add(Missing more) {
      dropped = dropped.plus(more.dropped);
      older += more.older;
      later += more.later;
    }
  }

  private final Limits limits;
  private final Set<Caveat> caveats = EnumSet.noneOf(Caveat.class);
  private final Map<FilePath, Missing> byFile = new TreeMap<>();
  private final List<String> notCut = new ArrayList<>();
  private long exempt;

  public NoticeText(Limits limits) {
    this.limits = limits;
  }

  /**
   * Takes, beside the caveats, what is said of the files that have kept the container over its
   * quota.
   */
  public void addRemarks(Set<Caveat> more, Collection<String> notCapped) {
    caveats.addAll(more);
    notCut.addAll(notCapped);
  }

  /** Tells that without rendering either, which would cost a calm container more than its drain. */
  public boolean saysTheSameAs(NoticeText other) {
    return limits.equals(other.limits)
        && exempt == other.exempt
        && caveats.equals(other.caveats)
        && notCut.equals(other.notCut)
        && byFile.size() == other.byFile.size()
        && Iterables.all(
            byFile.entrySet(), file -> file.getValue().isSameAs(other.byFile.get(file.getKey())));
  }

  public void addExempt(long space) {
    exempt += space;
  }

  public void addDrops(FilePath stream, DropCounts dropped) {
    if (dropped.total() > 0) {
      Missing missing = byFile.computeIfAbsent(stream, any -> new Missing());
      missing.dropped = missing.dropped.plus(dropped);
    }
  }

  /** Hidden bytes count as dropped, so that the text is true whenever YARN uploads it. */
  public void addHidden(FilePath stream, long older, long later) {
    if (older + later > 0) {
      Missing missing = byFile.computeIfAbsent(stream, any -> new Missing());
      missing.older += older;
      missing.later += later;
    }
  }

  /** Whether a text counts hidden output, and no drop. */
  public static boolean tellsOnlyOfHidden(String text) {
    return (text.contains(OLDER) || text.contains(LATER)) && !text.contains(") between ");
  }

  long total() {
    return byFile.values().stream().mapToLong(Missing::total).sum();
  }

  /** Whether there is anything to tell. A container within its limits gets no extra file. */
  public boolean isDue(boolean wasOverQuota) {
    return total() > 0
        || !notCut.isEmpty()
        || caveats.contains(Caveat.NO_HOLES)
        || (wasOverQuota && !caveats.isEmpty());
  }

  public String render() {
    StringBuilder text = new StringBuilder(OwnText.NOTICE.title).append('\n');
    String quota = limits.quota() == Limits.UNLIMITED ? "unlimited" : bytes(limits.quota());
    text.append("Quota: ").append(quota).append(", from ").append(limits.origin()).append('\n');
    text.append("Dropped in all: ").append(bytes(total())).append('\n');
    if (exempt > 0) {
      text.append("Exempt files, outside the quota: ").append(bytes(exempt)).append('\n');
    }
    List<Map.Entry<FilePath, Missing>> files = new ArrayList<>(byFile.entrySet());
    files.sort(Comparator.comparingLong(file -> -file.getValue().total()));
    Missing others = new Missing();
    int listed = 0;
    for (Map.Entry<FilePath, Missing> file : files) {
      if (file.getKey().isEmpty() || ++listed > FolderLimits.MOST_NAMED) {
        others.add(file.getValue());
      } else {
        describe(
            Ascii.truncate(file.getKey().toString(), LONGEST_NAME, "..."), file.getValue(), text);
      }
    }
    if (others.total() > 0) {
      describe("(other files)", others, text);
    }
    notCut.forEach(why -> text.append("\nNot capped: ").append(why).append('\n'));
    caveats.forEach(caveat -> text.append("\nNote: ").append(caveat.words).append('\n'));
    return text.append(
            "\nRead a rolled file in this order: <name>.000000 (its start, if the output")
        .append(
            " after it was dropped),\n"
                + "the other numbers from low to high, and last <name> itself.\n")
        .toString();
  }

  public static String notCut(FilePath path, boolean inPlace) {
    return Ascii.truncate(path.toString(), LONGEST_NAME, "...")
        + " has kept the logs over their quota. "
        + (inPlace
            ? "It is mapped or written in place, so it counts, but is not cut while it is open."
            : "The node's file system offers no safe way to cut it, so it is left alone.");
  }

  private static void describe(String name, Missing missing, StringBuilder text) {
    DropCounts dropped = missing.dropped;
    text.append('\n').append(name).append(": dropped ").append(bytes(missing.total()));
    if (dropped.total() > 0) {
      text.append(" between ").append(time(dropped.firstMillis));
      text.append(" and ").append(time(dropped.lastMillis));
    }
    text.append('\n');
    dropped.bytes.forEach((reason, count) -> explain(count, reason.words, text));
    explain(missing.older, OLDER, text);
    explain(missing.later, LATER, text);
  }

  private static void explain(long count, String reason, StringBuilder text) {
    if (count > 0) {
      text.append("  ").append(count).append(" bytes: ").append(reason).append('\n');
    }
  }

  private static String bytes(long count) {
    return count + " bytes (" + ByteSizes.format(count) + ")";
  }

  private static Instant time(long epochMillis) {
    return Instant.ofEpochMilli(epochMillis).truncatedTo(ChronoUnit.SECONDS);
  }
}
