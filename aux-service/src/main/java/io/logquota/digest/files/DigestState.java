package io.logquota.digest.files;

import io.logquota.digest.Digest;
import io.logquota.digest.DigestFormat;
import io.logquota.log.StreamState;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * One folder's digest, with what keeps a crash from counting anything twice.
 *
 * <p>A loss enters the digest before it is dropped, so that no first error can fall between the
 * two. If the drop then does not happen, the stream's count of dropped bytes stays behind the mark
 * that is noted here, and the next loss starts with bytes that the digest already has.
 */
final class DigestState {
  private static final int MOST_MARKS = 32;

  final Digest digest;

  /** Those that all quoted files have. */
  int permissions = 0666;

  /** By a stream's id. The latest is last. */
  private final Map<Integer, Mark> marks = new LinkedHashMap<>();

  /** A stream's count before its last loss and after it, and what that was lost from. */
  private static final class Mark {
    final long before;
    final long after;
    final long origin;

    Mark(long before, long after, long origin) {
      this.before = before;
      this.after = after;
      this.origin = origin;
    }
  }

  DigestState(Digest digest) {
    this.digest = digest;
  }

  /**
   * Returns how many bytes at the start of a stream's next loss the digest already has. If it has
   * others that were not dropped after all, those no longer count as read.
   *
   * @param origin tells one file from another; 0 for a tail
   */
  long catchUp(StreamState stream, long origin) {
    Mark mark = marks.get(stream.id);
    long dropped = stream.dropped().total();
    long ahead = mark != null && mark.before <= dropped ? Math.max(0, mark.after - dropped) : 0;
    if (mark == null || mark.origin == origin) {
      return ahead;
    }
    digest.notDropped(stream.path.toString(), ahead);
    marks.remove(stream.id);
    return 0;
  }

  void mark(StreamState stream, long length, long origin) {
    long dropped = stream.dropped().total();
    marks.remove(stream.id);
    marks.put(stream.id, new Mark(dropped, dropped + length, origin));
    if (marks.size() > MOST_MARKS) {
      Iterator<Integer> oldest = marks.keySet().iterator();
      oldest.next();
      oldest.remove();
    }
  }

  void write(DataOutput out) throws IOException {
    out.writeShort(permissions);
    out.writeByte(marks.size());
    for (Map.Entry<Integer, Mark> mark : marks.entrySet()) {
      out.writeInt(mark.getKey());
      out.writeLong(mark.getValue().before);
      out.writeLong(mark.getValue().after);
      out.writeLong(mark.getValue().origin);
    }
    DigestFormat.write(digest, out);
  }

  static DigestState read(DataInput in) throws IOException {
    int permissions = in.readShort() & 0666;
    Map<Integer, Mark> marks = new LinkedHashMap<>();
    for (int left = Math.min(MOST_MARKS, in.readByte()); left > 0; left--) {
      marks.put(in.readInt(), new Mark(in.readLong(), in.readLong(), in.readLong()));
    }
    DigestState state = new DigestState(DigestFormat.read(in));
    state.permissions = permissions;
    state.marks.putAll(marks);
    return state;
  }
}
