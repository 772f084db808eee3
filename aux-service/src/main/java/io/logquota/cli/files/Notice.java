package io.logquota.cli.files;

import com.google.common.base.Ascii;
import io.logquota.linux.FilePath;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What a container's {@code log-quota.txt} says. Lines of another form are passed over. */
public final class Notice {
  public static final String USUAL_NAME = "log-quota.txt";

  /** The usual name, and those that the file has where the application has taken that. */
  public static final Pattern NAME = Pattern.compile("log-quota(-[2-9])?\\.txt");

  /** What stands for the streams that a notice has no room to name. */
  public static final String OTHER_FILES = "(other files)";

  public static final int LARGEST = 1 << 16;

  private static final String TITLE =
      "This container's logs are held to a quota by yarn-log-quota.\n";
  private static final String HIDDEN = "output that is still hidden";
  private static final int LONGEST_NAME = 160;
  private static final Pattern QUOTA =
      Pattern.compile("(?md)^Quota: (?:(\\d{1,18}) bytes \\([^)]*\\)|unlimited), from (.*)$");
  private static final Pattern SECTION =
      Pattern.compile(
          "(?md)^(.+): dropped (\\d{1,18}) bytes \\([^)\n]*\\)(?: between (\\S+) and (\\S+))?\n"
              + "((?:  .*\n)*+)");
  private static final Pattern REASON = Pattern.compile("(?md)^  (\\d{1,18}) bytes: (.*)$");
  private static final Pattern REMARK = Pattern.compile("(?md)^(?:Note: |(?=Not capped: ))(.*)$");

  /** Whether the text starts as the engine's does. An application may have taken the name. */
  public final boolean hasTitle;

  /** Empty if it is unlimited. */
  public final OptionalLong quota;

  /** Where the quota was set. */
  public final String origin;

  /** Most dropped first. */
  public final List<Section> streams = new ArrayList<>();

  /** The ways in which the usual guarantees did not hold. */
  public final List<String> remarks = new ArrayList<>();

  /** What one stream has lost. */
  public static final class Section {
    /** As {@link #nameOf} gives it, or {@link #OTHER_FILES}. */
    public final String name;

    public final long bytes;
    public final String firstTime;
    public final String lastTime;
    public final Map<String, Long> byReason = new LinkedHashMap<>();

    private Section(Matcher section) {
      name = section.group(1);
      bytes = Long.parseLong(section.group(2));
      firstTime = section.group(3) == null ? "" : section.group(3);
      lastTime = section.group(4) == null ? "" : section.group(4);
      for (Matcher reason = REASON.matcher(section.group(5)); reason.find(); ) {
        byReason.put(reason.group(2), Long.parseLong(reason.group(1)));
      }
    }

    /** The part that was not dropped, but was still hidden when the notice was written. */
    public long hidden() {
      return byReason.entrySet().stream()
          .filter(part -> part.getKey().contains(HIDDEN))
          .mapToLong(Map.Entry::getValue)
          .sum();
    }

    /** Whether some of that comes before the visible output. */
    public boolean hidesOlder() {
      return byReason.keySet().stream().anyMatch(why -> why.startsWith("older " + HIDDEN));
    }

    /** Whether all were whole segments, beyond their number or their age. */
    public boolean areExpiries() {
      return byReason.keySet().stream()
          .allMatch(why -> why.startsWith("the oldest segments") || why.contains(HIDDEN));
    }

    public boolean includeNewest() {
      return byReason.keySet().stream().anyMatch(why -> why.contains("the newest output"));
    }
  }

  public Notice(String text) {
    hasTitle = text.startsWith(TITLE);
    Matcher limit = QUOTA.matcher(text);
    boolean found = limit.find();
    quota =
        found && limit.group(1) != null
            ? OptionalLong.of(Long.parseLong(limit.group(1)))
            : OptionalLong.empty();
    origin = found ? limit.group(2) : "";
    for (Matcher section = SECTION.matcher(text); section.find(); ) {
      streams.add(new Section(section));
    }
    for (Matcher remark = REMARK.matcher(text); remark.find(); ) {
      remarks.add(remark.group(1));
    }
  }

  /** A file's name as a notice has it: on one line, and not too long. */
  public static String nameOf(String file) {
    return Ascii.truncate(FilePath.of(file).toString(), LONGEST_NAME, "...");
  }

  public Optional<Section> dropsOf(String stream) {
    return streams.stream().filter(drops -> drops.name.equals(nameOf(stream))).findFirst();
  }

  public long dropped() {
    return streams.stream().mapToLong(drops -> drops.bytes).sum();
  }

  /** The part of that which is not just hidden. It only grows. */
  public long droppedForGood() {
    return dropped() - streams.stream().mapToLong(Section::hidden).sum();
  }
}
