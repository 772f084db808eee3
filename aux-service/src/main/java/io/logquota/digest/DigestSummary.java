package io.logquota.digest;

import static java.util.Objects.requireNonNull;

import com.google.common.base.Splitter;
import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What a {@link DigestText} says of one stream. Its texts are the tenant's. Immutable. */
public final class DigestSummary {
  private static final Pattern DROPPED =
      Pattern.compile("Dropped: (\\d{1,18}+) bytes [^R]*+Read: (\\d{1,18}+)?+");
  private static final Pattern KIND = Pattern.compile(" *+(\\d{1,3}+\\.\\d)% {2}");
  private static final Pattern ERROR =
      Pattern.compile(
          "-- Error \\d++: (?:once, |(\\d{1,18}+) times, first )at (?:byte (\\d{1,18}+))?+");
  private static final Pattern LINES = Pattern.compile("; (\\d{1,9}+) line");
  private static final Pattern MORE =
      Pattern.compile("-- More errors[^:]*+: (?:about )?+(\\d{1,18}+) ");

  /** One kind of line. Immutable. */
  public static final class Kind {
    /** Its share of the dropped bytes. */
    public final double percent;

    public final String example;

    private Kind(double percent, String example) {
      this.percent = percent;
      this.example = example;
    }
  }

  /** One distinct error. Immutable. */
  public static final class Failure {
    /** Where its first occurrence starts; -1 if that is not known. */
    public final long offset;

    public final long count;
    public final List<String> lines;

    private Failure(long offset, long count, List<String> lines) {
      this.offset = offset;
      this.count = count;
      this.lines = lines;
    }
  }

  public final String stream;
  public final long droppedBytes;

  /** If this is less than what was dropped, counts are lower bounds. */
  public final long readBytes;

  /** The commonest first. */
  public final List<Kind> kinds;

  /** The earliest first. */
  public final List<Failure> errors;

  /** How many distinct errors did not fit. */
  public final long moreErrors;

  /** Takes the lines up to the next stream's name. */
  private DigestSummary(String stream, Deque<String> lines) {
    List<Kind> foundKinds = new ArrayList<>();
    List<Failure> foundErrors = new ArrayList<>();
    long dropped = 0;
    long read = 0;
    long more = 0;
    while (!lines.isEmpty() && !isName(lines.element())) {
      String line = lines.remove();
      Matcher match = DROPPED.matcher(line);
      if (match.lookingAt()) {
        dropped = number(match, 1, 0);
        read = number(match, 2, dropped);
      } else if (match.usePattern(KIND).lookingAt()) {
        double percent = Double.parseDouble(requireNonNull(match.group(1)));
        foundKinds.add(new Kind(percent, line.substring(match.end())));
      } else if (match.usePattern(ERROR).lookingAt()) {
        Matcher length = LINES.matcher(line.substring(Math.max(0, line.lastIndexOf(';'))));
        int count = length.lookingAt() ? (int) number(length, 1, 0) : 0;
        foundErrors.add(
            new Failure(
                number(match, 2, -1),
                number(match, 1, 1),
                ImmutableList.copyOf(Iterables.limit(Iterables.consumingIterable(lines), count))));
      } else if (match.usePattern(MORE).lookingAt()) {
        more = number(match, 1, 0);
      }
    }
    this.stream = stream;
    this.droppedBytes = dropped;
    this.readBytes = read;
    this.kinds = ImmutableList.copyOf(foundKinds);
    this.errors = ImmutableList.copyOf(foundErrors);
    this.moreErrors = more;
  }

  /** One for each stream, that which lost most first. None if the text is not a digest. */
  public static List<DigestSummary> parse(String text) {
    List<DigestSummary> streams = new ArrayList<>();
    Deque<String> lines = new ArrayDeque<>(Splitter.on('\n').splitToList(withoutPadding(text)));
    while (text.startsWith(DigestText.TITLE) && !lines.isEmpty()) {
      String line = lines.remove();
      if (isName(line)) {
        streams.add(new DigestSummary(line.substring(3, line.length() - 3), lines));
      }
    }
    return streams;
  }

  /** The file never gets shorter, so spaces may fill its last line. */
  private static String withoutPadding(String text) {
    int end = text.length() - (text.endsWith("\n") ? 1 : 0);
    while (end > 0 && text.charAt(end - 1) == ' ') {
      end--;
    }
    return text.substring(0, end);
  }

  private static boolean isName(String line) {
    return line.length() >= 6 && line.startsWith("== ") && line.endsWith(" ==");
  }

  private static long number(Matcher match, int group, long otherwise) {
    String digits = match.group(group);
    return digits == null ? otherwise : Long.parseLong(digits);
  }
}
