package io.logquota.digest.scan;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.logquota.digest.lines.Window;
import java.util.Arrays;

/**
 * The lines of the error that is being read. Most errors have been seen before, so lines stay in
 * the window until it moves on or their text is asked for.
 *
 * <p>The last quarter of the room is for the lines that matter, so that a very deep trace keeps its
 * causes.
 */
final class ErrorText {
  private static final int LONGEST = Window.LONGEST_ERROR;

  /** For a note of lines that are left out, and one of a line that is cut. */
  private static final int ROOM_FOR_NOTES = 64;

  private static final byte[] CUT = " [...]\n".getBytes(US_ASCII);

  private final int most;
  private byte[] bytes = new byte[0];
  private int copied;
  private int from;
  private int to;
  private long leftOut;

  /** The length up to the last line that surely belongs to the error. */
  private int sure;

  private long sureLeftOut;

  ErrorText(int longest) {
    this.most = Math.min(LONGEST, longest) - 2 * ROOM_FOR_NOTES;
  }

  void clear() {
    copied = 0;
    from = to;
    leftOut = 0;
    confirm();
  }

  int length() {
    return copied + to - from;
  }

  /** Takes whole lines, or the start of one. */
  void add(Window window, int start, int next, boolean matters) {
    if (leftOut == 0
        && length() + next - start <= most - most / 4
        && window.bytes[next - 1] == '\n') {
      if (start != to) {
        copyOut(window);
        from = start;
      }
      to = next;
    } else {
      addWhatFits(window, start, next, matters);
    }
  }

  private void addWhatFits(Window window, int start, int next, boolean matters) {
    boolean ends = window.bytes[next - 1] == '\n';
    int plenty = most - most / 4 - length();
    int taken = Math.min(next - start, Math.max(plenty, (most - length()) / 2));
    if (taken < Math.min(next - start, ROOM_FOR_NOTES)
        || (!matters && (leftOut > 0 || next - start > plenty))) {
      leftOut++;
      return;
    }
    copyOut(window);
    append(note(leftOut));
    leftOut = 0;
    append(window.bytes, start, taken);
    if (taken < next - start || (!ends && taken == Window.LONGEST_LINE)) {
      append(CUT);
    } else if (!ends) {
      append(CUT, CUT.length - 1, 1);
    }
  }

  private static byte[] note(long lines) {
    return (lines == 0 ? "" : "\t... " + lines + " lines are left out here\n").getBytes(US_ASCII);
  }

  /** All lines so far belong to the error. */
  void confirm() {
    sure = length();
    sureLeftOut = leftOut;
  }

  /** Call this before the window moves on. */
  void copyOut(Window window) {
    append(window.bytes, from, to - from);
    from = to;
  }

  private void append(byte[] more) {
    append(more, 0, more.length);
  }

  private void append(byte[] more, int at, int count) {
    if (bytes.length < copied + count) {
      bytes = Arrays.copyOf(bytes, Math.min(LONGEST, 2 * (copied + count)));
    }
    System.arraycopy(more, at, bytes, copied, count);
    copied += count;
  }

  /** The array that holds the text from its start, until the next change. */
  byte[] array(Window window) {
    copyOut(window);
    return bytes;
  }

  /** A copy of the lines that surely belong to the error. */
  byte[] confirmed(Window window) {
    byte[] note = note(sureLeftOut);
    byte[] text = Arrays.copyOf(array(window), sure + note.length);
    System.arraycopy(note, 0, text, sure, note.length);
    return text;
  }
}
