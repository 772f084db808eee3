package io.logquota.digest.scan;

import io.logquota.digest.lines.Cue;
import io.logquota.digest.lines.Line;
import io.logquota.digest.lines.Recogniser;
import io.logquota.digest.lines.Shapes;
import io.logquota.digest.lines.Skimmer;
import io.logquota.digest.lines.Window;

/**
 * Puts lines together as errors.
 *
 * <p>A message may have several lines, and nothing tells those from ordinary output. So they are
 * held <em>in doubt</em>, and belong to the error only if more of its trace follows.
 */
final class ErrorFinder {
  /** What the open error's last sure line was. */
  private enum After {
    NO_ERROR,
    LOGGER,
    MESSAGE,
    FRAME,
    PYTHON_FRAME,
    CHAIN,
    MEMBER
  }

  /** An error ends after so many lines in doubt, or so many that are merely indented. */
  private static final int MOST_PLAIN_LINES = 200;

  private static final int MOST_MEMBERS = 10_000;

  /** Takes each error when it has ended. */
  interface Listener {
    void ended(FoundError error);
  }

  final FoundError error;
  private final Listener listener;

  private After after = After.NO_ERROR;
  private boolean isError;
  private boolean hasFrames;
  private boolean hasTextInDoubt;
  private int plainLines;
  private long firstInDoubt;
  private long lastPythonFrame;

  /**
   * Indexes in the window, or -1: the last line that is not blank, and the last logger's line below
   * an error.
   */
  private int previous = -1;

  private int previousEnd;
  private int logger = -1;
  private int sinceLogger;
  private boolean hasSeenLines;

  ErrorFinder(FoundError error, Listener listener) {
    this.error = error;
    this.listener = listener;
  }

  /** Whether it is within an error, or within what may turn out to be one. */
  boolean isOpen() {
    return after != After.NO_ERROR;
  }

  /** Whether what is open is known to be an error, from its start. */
  boolean hasError() {
    return isOpen() && isError;
  }

  /** Whether the last thing that it began to read was an error. */
  boolean foundError() {
    return isError;
  }

  /** Whether all text since the open error began belongs to that. */
  boolean isInSureError() {
    return hasError() && !hasTextInDoubt;
  }

  /** Returns whether the line surely belongs to an error. */
  boolean take(Window window, Line line) {
    Cue cue = line.cue;
    if (after != After.NO_ERROR && !goesOn(window, line)) {
      end();
    }
    if (after == After.NO_ERROR && cue != Cue.LOG && cue != Cue.OTHER) {
      begin(window, line);
    }
    boolean belongs = after != After.NO_ERROR && isError && error.last == line.position;
    if (belongs || cue != Cue.BLANK) {
      previous = belongs ? -1 : line.from;
      previousEnd = line.to;
    }
    if (cue == Cue.LOG) {
      logger = line.from;
      sinceLogger = 0;
    } else if (belongs || ++sinceLogger > Skimmer.MOST_MESSAGE_LINES) {
      logger = -1;
    }
    hasSeenLines = true;
    if (after == After.MEMBER && cue == Cue.OBJECT_END) {
      end();
    }
    return belongs;
  }

  void end() {
    if (after != After.NO_ERROR && isError) {
      listener.ended(error);
    }
    after = After.NO_ERROR;
  }

  private void begin(Window window, Line line) {
    int lead = logger >= 0 && logger == previous ? logger : line.from;
    switch (line.cue) {
      case ERROR:
        open(window, line, line.from);
        sign(line.shape(window), line, After.LOGGER);
        break;
      case UNCAUGHT:
      case EXCEPTION:
        open(window, line, line.cue == Cue.UNCAUGHT ? line.from : lead);
        sign(line.shape(window), line, After.MESSAGE);
        break;
      case TRACEBACK:
        open(window, line, lead);
        add(line, After.PYTHON_FRAME);
        break;
      case OBJECT_START:
        open(window, line, line.from);
        isError = false;
        add(line, After.MEMBER);
        break;
      case FRAME:
      case PYTHON_FRAME:
      case CAUSE:
        beginLate(window, line);
        break;
      default:
        break;
    }
  }

  /** A trace shows that the line before it was an exception, whatever that looked like. */
  private void beginLate(Window window, Line line) {
    boolean isAnnounced =
        previous >= 0
            && (line.cue != Cue.PYTHON_FRAME
                || Recogniser.announcesTraceback(window, previous, previousEnd));
    if (isAnnounced) {
      // Spark puts an exception's name and the first line of its message into the logger's line.
      int loggerEnd = logger >= 0 && logger < previous ? window.lineEnd(logger) : -1;
      boolean namesIt = loggerEnd >= 0 && Recogniser.mentionsThrowable(window, logger, loggerEnd);
      int main = namesIt ? logger : previous;
      int start = loggerEnd + 1 == previous && logger >= 0 ? logger : main;
      error.begin(line.position - line.from + start, line.position);
      addLines(window, start, main);
      error.sign(window.shapeOf(main, namesIt ? loggerEnd : previousEnd));
      addLines(window, main, line.from);
      reset();
    } else {
      open(window, line, line.from);
    }
    // With no line before it, this is the rest of an error whose start was not read. A thread dump
    // has frames too.
    isError =
        hasSeenLines && !(isAnnounced && Recogniser.namesThread(window, previous, previousEnd));
    after = After.MESSAGE;
    goesOn(window, line);
  }

  private void open(Window window, Line line, int from) {
    error.begin(line.position - line.from + from, line.position);
    addLines(window, from, line.from);
    reset();
  }

  private void reset() {
    isError = true;
    hasFrames = false;
    hasTextInDoubt = false;
    lastPythonFrame = 0;
    plainLines = 0;
  }

  private void addLines(Window window, int from, int to) {
    for (int at = from; at < to; ) {
      int next = Math.min(to, window.lineEnd(at) + 1);
      error.add(at, next);
      at = next;
    }
  }

  /** Adds the line to the open error, surely or in doubt. Returns false if it ends that instead. */
  private boolean goesOn(Window window, Line line) {
    if (after == After.MEMBER) {
      return goesOnInObject(window, line);
    }
    switch (line.cue) {
      case FRAME:
        hasFrames = true;
        if (hasTextInDoubt) {
          error.sign(firstInDoubt); // It may be an exception whose name has no usual form.
        }
        return after == After.FRAME
            ? add(line, After.FRAME)
            : sign(Shapes.ofFrame(window, line.from, line.to), line, After.FRAME);
      case PYTHON_FRAME:
        hasFrames = true;
        lastPythonFrame = line.shape(window);
        return add(line, After.PYTHON_FRAME);
      case CAUSE:
        return sign(line.shape(window), line, After.MESSAGE);
      case CHAIN:
        return add(line, After.CHAIN);
      case TRACEBACK:
        return (after == After.CHAIN || (!hasFrames && !hasTextInDoubt))
            && add(line, After.PYTHON_FRAME);
      case EXCEPTION:
        if (after == After.PYTHON_FRAME) {
          return endTraceback(window, line);
        }
        return after == After.LOGGER
            && !hasTextInDoubt
            && sign(line.shape(window), line, After.MESSAGE);
      case OTHER:
        if (after == After.PYTHON_FRAME) {
          return endTraceback(window, line);
        }
        if (after != After.LOGGER && after != After.MESSAGE) {
          return false;
        }
        firstInDoubt = hasTextInDoubt ? firstInDoubt : line.shape(window);
        hasTextInDoubt = true;
        return addInDoubt(line);
      case BLANK:
        return addInDoubt(line);
      case NAMING_MEMBER:
        return hasTextInDoubt ? addInDoubt(line) : sign(line.shape(window), line, after);
      case INDENTED:
      case ERROR_MEMBER:
        return hasTextInDoubt ? addInDoubt(line) : addPlain(line, MOST_PLAIN_LINES);
      default:
        return false;
    }
  }

  /** Python names the exception last, just after the frame that raised it. */
  private boolean endTraceback(Window window, Line line) {
    error.sign(line.shape(window));
    return sign(lastPythonFrame, line, After.MESSAGE);
  }

  private boolean goesOnInObject(Window window, Line line) {
    switch (line.cue) {
      case ERROR_MEMBER:
        isError = true;
        return add(line, After.MEMBER);
      case NAMING_MEMBER:
        return sign(line.shape(window), line, After.MEMBER);
      case INDENTED:
      case OBJECT_END:
        return addPlain(line, MOST_MEMBERS);
      default:
        return false;
    }
  }

  private boolean sign(long shape, Line line, After then) {
    error.sign(shape);
    return add(line, then);
  }

  private boolean add(Line line, After then) {
    error.add(line.from, line.next);
    error.text.confirm();
    error.last = line.position;
    after = then;
    hasTextInDoubt = false;
    plainLines = 0;
    return true;
  }

  private boolean addPlain(Line line, int most) {
    int count = plainLines + 1;
    if (count <= most) {
      add(line, after);
      plainLines = count;
    }
    return count <= most;
  }

  private boolean addInDoubt(Line line) {
    error.add(line.from, line.next);
    return ++plainLines <= MOST_PLAIN_LINES;
  }

  /** The first index that a line at this one may look back to. */
  int lookBack(int at) {
    logger = at - logger > Window.LOOK_BACK ? -1 : logger;
    previous = at - previous > Window.LOOK_BACK ? -1 : previous;
    return logger >= 0 ? logger : previous >= 0 ? previous : at;
  }

  void forgetLines() {
    logger = -1;
    previous = -1;
  }

  /** The lines to look back to now stand so many bytes earlier in the window. */
  void moved(int bytes) {
    logger = logger < 0 ? -1 : logger - bytes;
    previous = previous < 0 ? -1 : previous - bytes;
    previousEnd -= bytes;
  }
}
