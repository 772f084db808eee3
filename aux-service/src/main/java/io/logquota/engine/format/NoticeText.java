package io.logquota.engine.format;

import com.google.common.base.Ascii;
import io.logquota.linux.FilePath;
import io.logquota.policy.ByteSizes;
import io.logquota.policy.Limits;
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

/** The words of {@code log-quota.txt}, for the application's owner. */
public final class NoticeText {
  /** The first line, by which a notice is told from an application's file of the same name. */
  public static final String TITLE =
      "This container's logs are held to a quota by yarn-log-quota.\n";

  public static final int MOST_FILES = 20;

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

    void add(Missing more) {
      dropped = dropped.plus(more.dropped);
      older += more.older;
      later += more.later;
    }
  }

  private final Limits limits;
  private final Set<Caveat> caveats = EnumSet.noneOf(Caveat.class);
  private final Map<FilePath, Missing> byFile = new TreeMap<>();
  private final Collection<String> notCut;
  private long exempt;

  /**
   * Starts with no stream.
   *
   * @param notCut what is said of the files that have kept the container over its quota
   */
  public NoticeText(Limits limits, Set<Caveat> caveats, Collection<String> notCut) {
    this.limits = limits;
    this.notCut = notCut;
    this.caveats.addAll(caveats);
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

  public void add(Caveat caveat) {
    caveats.add(caveat);
  }

  public Set<Caveat> caveats() {
    return caveats;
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
    StringBuilder text = new StringBuilder(TITLE).append('\n');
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
      if (file.getKey().isEmpty() || ++listed > MOST_FILES) {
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
