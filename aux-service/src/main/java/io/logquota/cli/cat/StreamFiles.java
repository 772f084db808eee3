package io.logquota.cli.cat;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.cli.files.Copy;
import io.logquota.cli.files.Notice;
import io.logquota.cli.files.StreamNames;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Lists one stream's files, which may be renamed, compressed, dropped or uploaded at any time. */
final class StreamFiles {
  /** Segments appear newest first after a swap, and the oldest is awaited for so many beats. */
  private static final int BEATS_FOR_HIDDEN = 60;

  /** A listing can miss a segment that is being renamed, so one is awaited for so many beats. */
  private static final int BEATS_FOR_MISSING = 2;

  final UploadedFiles uploaded;
  final Losses losses = new Losses();
  final Pace pace;

  private final Listed.Source source;
  private Listing listing;
  private int beatsWaited;

  StreamFiles(StreamNames names, Listed.Source source, UploadedFiles uploaded, Pace pace) {
    this.source = source;
    this.uploaded = uploaded;
    this.pace = pace;
    listing = new Listing(names, -1, ImmutableList.of());
  }

  /** The latest listing. */
  Listing listing() {
    return listing;
  }

  /** Lists the files anew, and brings {@link #losses} up to date. */
  @CanIgnoreReturnValue
  Listing list() throws IOException {
    Listing before = listing;
    // YARN deletes a file only after it has uploaded it, so in this order none is missed.
    List<Listed> inPlace = source.list();
    List<Listed> all = ImmutableList.copyOf(Iterables.concat(uploaded.files, inPlace));
    listing = new Listing(before.names, before.highest, all);
    // A node lists a notice as before if the engine has rewritten it within the second.
    if (!Listing.filesOf(listing.notices).equals(Listing.filesOf(before.notices))
        || !listing.segments.keySet().equals(before.segments.keySet())
        || losses.hidesOlder()) {
      readNotices();
    }
    return listing;
  }

  private void readNotices() throws IOException {
    if (listing.notices.isEmpty()) {
      losses.forgetHidden();
    }
    for (Listed notice : listing.notices) {
      try (Copy copy = notice.fetch(Notice.LARGEST).orElse(null)) {
        if (copy != null) {
          losses.read(copy.file.name, copy.text(Notice.LARGEST), listing.names.stream);
        }
      }
    }
  }

  /** Lists the files once the notice tells of no hidden output before them. */
  Listing listOnceVisible() throws IOException {
    boolean hid = losses.hidesOlder();
    list();
    // The notice is read after the listing, so only the next listing is sure to have all segments.
    for (; (hid || losses.hidesOlder()) && beatsWaited < BEATS_FOR_HIDDEN; beatsWaited++) {
      hid = losses.hidesOlder();
      pace.beat();
      list();
    }
    beatsWaited = losses.hidesOlder() ? beatsWaited : 0;
    return listing;
  }

  /** Fetches the first segment that is left of those from one number to another. */
  Optional<Copy> firstSegment(long from, long to) throws IOException {
    for (int beats = 0; ; list()) {
      // The head repeats the start of segment 1.
      long wanted = from == 0 && listing.segments.containsKey(1L) ? 1 : from;
      Map.Entry<Long, Listed> first = listing.segments.ceilingEntry(wanted);
      boolean isMissing = first == null || first.getKey() > wanted;
      if (isMissing && losses.bytes() == 0 && beats++ < BEATS_FOR_MISSING) {
        pace.beat();
      } else if (first == null || first.getKey() > to) {
        return Optional.empty();
      } else {
        Optional<Copy> copy = first.getValue().fetch(Copy.WHOLE);
        if (copy.isPresent()) {
          return copy;
        }
      }
    }
  }

  /** Call this when the segments below a number are not needed any more. */
  void passed(long number) throws IOException {
    uploaded.release(name -> listing.names.segmentNumber(name).orElse(number) < number);
  }
}
