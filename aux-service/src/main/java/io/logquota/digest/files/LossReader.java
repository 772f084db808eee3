package io.logquota.digest.files;

import static java.util.Objects.requireNonNull;

import io.logquota.digest.Digest;
import io.logquota.digest.Gist;
import io.logquota.digest.Place;
import io.logquota.digest.Reading;
import io.logquota.digest.Sizes;
import io.logquota.digest.lines.Source;
import io.logquota.digest.lines.Window;
import io.logquota.digest.scan.Scanner;
import io.logquota.digest.scan.Seam;
import io.logquota.linux.OpenFile;
import io.logquota.log.Loss;
import io.logquota.log.SpoolFolder;
import io.logquota.log.StreamState;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;

/** Reads one loss into a digest, as far as its look's {@link Patience} goes. */
final class LossReader {
  private final Digest digest;
  private final Place place;
  private final Patience patience;
  private final Window window;
  private final Sizes sizes;

  LossReader(Digest digest, Place place, Sizes sizes, Patience patience, Window window) {
    this.digest = digest;
    this.place = place;
    this.patience = patience;
    this.window = window;
    this.sizes = sizes;
  }

  /** Returns whether the loss had a new error. */
  boolean readTail(Loss loss, StreamState state, SpoolFolder folder) throws IOException {
    long end = place.from + place.length;
    Scanner.Range range;
    if (loss.part == Loss.Part.BLOCKS) {
      range = Scanner.Range.within(Reading.LEAD, place.from, end, end + Reading.LEAD);
    } else if (loss.part == Loss.Part.PENDING && !digest.seamBefore(place).isPresent()) {
      try (OpenFile live = folder.findFile(state.livePath())) {
        Seam shown = live == null ? Seam.NONE : textBefore(live::read, live.status().size());
        range = Scanner.Range.after(shown, place.from, end, end);
      }
    } else {
      range = Scanner.Range.after(seam(loss.source), place.from, end, end);
    }
    Gist gist = finish(begin(range), loss.source, true);
    return digest.add(place, gist, gist.read());
  }

  /** Returns whether the file had a new error. */
  boolean readFile(Loss loss, ReadAhead readAhead) throws IOException {
    OpenFile file = requireNonNull(loss.file);
    ReadAhead.Begun ahead = readAhead.take(file.status());
    try (Content rest = ahead == null ? null : ahead.content;
        Content start = Content.of(loss.path, file).orElse(null)) {
      if (start == null) {
        return false;
      }
      boolean fits = ahead != null && rest != null && ahead.reading.from() >= place.from;
      long until = fits ? requireNonNull(ahead).reading.from() : start.end();
      Scanner.Range range = Scanner.Range.after(seam(start), place.from, until, start.end());
      Gist gist = finish(begin(range), start, start.seeks());
      Content last = fits ? requireNonNull(rest) : start;
      if (fits) {
        last.resumeWith(file);
        gist.add(finish(requireNonNull(ahead).reading, last, last.seeks()));
      }
      return digest.add(place, gist, Math.min(gist.read(), last.mostReadOf(place.length)));
    }
  }

  private Reading begin(Scanner.Range range) {
    return digest.begin(range, place.start + place.length, sizes);
  }

  private Gist finish(Reading reading, Source source, boolean seeks) throws IOException {
    reading.advance(source, window, patience::grantStep);
    return reading.finish(source, window, patience.grantLast(reading.left()), seeks);
  }

  /** An error may have begun in the last loss, or in output that is kept. */
  private Seam seam(Source source) throws IOException {
    Optional<Seam> dropped = digest.seamBefore(place);
    return dropped.isPresent() ? dropped.get() : textBefore(source, place.from);
  }

  private static Seam textBefore(Source source, long position) throws IOException {
    ByteBuffer text = ByteBuffer.allocate((int) Math.min(position, Seam.REACH));
    int count = position == 0 ? 0 : source.read(text, position - text.capacity());
    return Seam.of(Arrays.copyOf(text.array(), count));
  }
}
