package io.logquota.digest;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.logquota.digest.scan.Scanner;
import io.logquota.digest.scan.Seam;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The errors and the kinds of line in all that some streams have lost, in bounded memory. */
public final class Digest {
  /** An eighth of the room is kept for each stream's first few errors. */
  private static final int RESERVE_DIVISOR = 8;

  private static final int FIRST_FEW = 3;

  /** By the stream's name. */
  final Map<String, Section> sections = new LinkedHashMap<>();

  /** The sum of its entries' sizes. */
  long used;

  /**
   * Prepares to read a range that may be dropped.
   *
   * @param expected about how many bytes its stream will have lost by then
   */
  public Reading begin(Scanner.Range range, long expected, Sizes sizes) {
    return new Reading(range, new Gist(sizes, this::has), expected);
  }

  /** About how much memory it takes. */
  public long size() {
    return used + sections.values().stream().mapToLong(Section::overhead).sum();
  }

  /** Takes back the claim to have read bytes that were not dropped after all. Their errors stay. */
  public void notDropped(String stream, long bytes) {
    Section section = sections.getOrDefault(stream, sections.get(Section.OTHERS));
    if (section != null) {
      section.read = Math.max(0, section.read - bytes);
    }
  }

  /** Gives up the latest errors of the streams that have most. Returns whether it had to. */
  public boolean shrinkTo(Sizes sizes) {
    if (used <= sizes.total) {
      return false;
    }
    Map<Section, List<Entry>> kept = new HashMap<>();
    sections.values().forEach(each -> kept.put(each, new ArrayList<>(each.errors.values())));
    while (used > sizes.total) {
      Section most =
          Collections.max(sections.values(), Comparator.comparingInt(each -> each.errors.size()));
      Entry last = requireNonNull(kept.get(most)).remove(most.errors.size() - 1);
      most.errors.remove(last.signature());
      most.more.add(last.signature(), last.count, sizes.countedExactly());
      most.isFull = true;
      used -= last.size();
    }
    return true;
  }

  private boolean has(long signature) {
    Long key = signature;
    for (Section section : sections.values()) {
      if (section.errors.containsKey(key)) {
        return true;
      }
    }
    return false;
  }

  /** The end of the range that was dropped just before this one, if there is such a range. */
  public Optional<Seam> seamBefore(Place place) {
    Section section = sections.getOrDefault(place.stream, sections.get(Section.OTHERS));
    return section != null && section.end == place.start
        ? Optional.of(section.seam)
        : Optional.empty();
  }

  /**
   * Takes in a range that is dropped. Returns whether it had a new error, which a crash would lose.
   *
   * @param gist read after the {@link #seamBefore}, if there is one
   * @param read how much of the range that covers
   */
  @CanIgnoreReturnValue
  public boolean add(Place place, Gist gist, long read) {
    Sizes sizes = gist.sizes;
    boolean hasOwn = sections.containsKey(place.stream) || sections.size() < sizes.namedStreams();
    Section section =
        sections.computeIfAbsent(hasOwn ? place.stream : Section.OTHERS, name -> new Section());
    int before = section.errors.size();
    Entry open = section.open;
    if (open != null && !gist.hasTakenOver && !section.countCutShort(open)) {
      admit(section, open, sizes);
    }
    for (Entry found : gist.errors.values()) {
      Entry known = section.errors.get(found.signature());
      // Under drop-newest, later output goes first.
      if (known != null && found.text.length > 0 && place.start < known.position) {
        Entry earlier = placed(found, place, hasOwn, sizes).withCount(known.count);
        if (used + earlier.size() - known.size() <= sizes.total) {
          used += earlier.size() - known.size();
          section.errors.put(found.signature(), earlier);
        }
      }
      if (!section.count(found)) {
        boolean isWanted = !section.isFull && found.text.length > 0;
        admit(section, isWanted ? placed(found, place, hasOwn, sizes) : found, sizes);
      }
    }
    section.isFull |= gist.more.occurrences > 0;
    section.more.add(gist.more, sizes.countedExactly());
    section.kinds.add(gist.kinds, 1);
    section.read += read;
    section.end = place.start + place.length;
    section.seam = gist.seam;
    section.open = gist.open == null ? null : placed(gist.open, place, hasOwn, sizes);
    return section.errors.size() > before || isNew(section.open, section);
  }

  private static boolean isNew(@Nullable Entry open, Section section) {
    return open != null
        && !section.isFull
        && section.errors.values().stream().noneMatch(known -> known.startsLike(open));
  }

  private void admit(Section section, Entry entry, Sizes sizes) {
    boolean isAmongFirst = section.errors.size() < FIRST_FEW;
    int room = sizes.total - (isAmongFirst ? 0 : sizes.total / RESERVE_DIVISOR);
    section.isFull |=
        entry.text.length == 0
            || used + entry.size() > room
            || (!isAmongFirst && sizes.spareMemory <= 0);
    if (section.isFull) {
      section.more.add(entry.signature(), entry.count, sizes.countedExactly());
    } else {
      section.errors.put(entry.signature(), entry);
      used += entry.size();
    }
  }

  /** An archive that does not tell its length counts at its packed size, which its text exceeds. */
  private static long positionOf(Entry found, Place place) {
    return Math.max(0, place.start + Math.min(place.length - 1, found.position - place.from));
  }

  private static Entry placed(Entry found, Place place, boolean hasOwnSection, Sizes sizes) {
    String inFile = "";
    if (!place.file.isEmpty() && found.position >= 0) {
      inFile = "byte " + found.position + " of " + place.file;
    } else if (!hasOwnSection) {
      inFile = "byte " + positionOf(found, place) + " of " + place.stream;
    }
    return new Entry(
        found.signatures,
        Printable.lines(found.text, sizes.longestError()),
        hasOwnSection && !place.stream.isEmpty() ? positionOf(found, place) : -1,
        inFile,
        found.count);
  }
}
