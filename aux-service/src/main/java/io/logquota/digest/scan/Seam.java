package io.logquota.digest.scan;

import io.logquota.digest.lines.Window;
import java.util.Arrays;
import java.util.OptionalLong;

/**
 * The text just before a range of a stream, with which an error in that range may have begun.
 * Immutable.
 */
public final class Seam {
  public static final Seam NONE = new Seam(new byte[0], OptionalLong.empty());

  /** How much text that was not dropped is worth giving to {@link #of}. */
  public static final int REACH = 2 * Window.LOOK_BACK;

  public static final int LONGEST = Window.MOST_CARRIED;

  final byte[] text;

  /** If the text is an error that is yet to be counted, how far before the range that starts. */
  public final OptionalLong openError;

  public Seam(byte[] text, OptionalLong openError) {
    this.text = Arrays.copyOf(text, Math.min(text.length, LONGEST));
    this.openError = openError;
  }

  /** An error in this text counts only if it goes on in the range. */
  public static Seam of(byte[] text) {
    return new Seam(text, OptionalLong.empty());
  }

  public int length() {
    return text.length;
  }

  public byte[] text() {
    return text.clone();
  }
}
