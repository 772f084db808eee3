package io.logquota.policy.upload;

import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/** What an application has asked of YARN's log aggregation. Immutable. */
public final class Upload {
  /** It has asked for nothing, or the node does not aggregate. */
  public static final Upload PLAIN = new Upload("", "", false, false);

  /** A tenant writes the patterns, so one that is longer or slower is taken to leave out all. */
  private static final int LONGEST_PATTERN = 4096;

  private static final String EVERY_NAME = "^";

  private static final int MOST_STEPS = 200_000;

  /** The pattern for the names in the final upload; empty for all. */
  public final String include;

  /** The pattern for those that it leaves out; empty for none. */
  public final String exclude;

  /** Whether YARN uploads segments while the container runs. */
  public final boolean rolls;

  /** YARN could wait no longer, and reads the files as they are. None may change any more. */
  public final boolean hasBegun;

  public Upload(String include, String exclude, boolean rolls, boolean hasBegun) {
    boolean fit = Math.max(include.length(), exclude.length()) <= LONGEST_PATTERN;
    this.include = fit ? include : "";
    this.exclude = fit ? exclude : EVERY_NAME;
    this.rolls = rolls;
    this.hasBegun = hasBegun;
  }

  public Upload begun() {
    return new Upload(include, exclude, rolls, true);
  }

  public boolean hasPatterns() {
    return rolls || choosesFiles();
  }

  /**
   * Whether the final upload takes some files and leaves out others, by patterns that are known.
   */
  public boolean choosesFiles() {
    return (!include.isEmpty() || !exclude.isEmpty()) && !exclude.equals(EVERY_NAME);
  }

  /** Whether the final upload takes a file of this name from the top of a container's folder. */
  public boolean takes(String name) {
    try {
      return (include.isEmpty() || finds(include, name))
          && (exclude.isEmpty() || !finds(exclude, name));
    } catch (PatternSyntaxException | IllegalStateException e) {
      return false;
    }
  }

  private static boolean finds(String pattern, String name) {
    return Pattern.compile(pattern).matcher(new Rationed(name)).find();
  }

  /** A text that can be read only so often. */
  private static final class Rationed implements CharSequence {
    private final String text;
    private int steps;

    Rationed(String text) {
      this.text = text;
    }

    @Override
    public char charAt(int index) {
      if (++steps > MOST_STEPS) {
        throw new IllegalStateException("the pattern takes too long");
      }
      return text.charAt(index);
    }

    @Override
    public int length() {
      return text.length();
    }

    @Override
    public CharSequence subSequence(int start, int end) {
      return text.subSequence(start, end);
    }

    @Override
    public String toString() {
      return text;
    }
  }
}
