package io.logquota.engine.witness;

import io.logquota.digest.Digest;
import io.logquota.digest.DigestFormat;
import io.logquota.engine.state.StreamState;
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

  /** By a stream's id: its count before the last loss, and after it. The latest is last. */
  private final Map<Integer, long[]> marks = new LinkedHashMap<>();

  DigestState(Digest digest) {
    this.digest = digest;
  }

  /** How many bytes at the start of a stream's next loss the digest already has. */
  long seenAlready(StreamState stream) {
    long[] mark = marks.get(stream.id);
    long dropped = stream.dropped().total();
    return mark != null && mark[0] <= dropped && dropped < mark[1] ? mark[1] - dropped : 0;
  }

  void mark(StreamState stream, long length) {
    long dropped = stream.dropped().total();
    marks.remove(stream.id);
    marks.put(stream.id, new long[] {dropped, dropped + length});
    if (marks.size() > MOST_MARKS) {
      Iterator<Integer> oldest = marks.keySet().iterator();
      oldest.next();
      oldest.remove();
    }
  }

  void write(DataOutput out) throws IOException {
    out.writeShort(permissions);
    out.writeByte(marks.size());
    for (Map.Entry<Integer, long[]> mark : marks.entrySet()) {
      out.writeInt(mark.getKey());
      out.writeLong(mark.getValue()[0]);
      out.writeLong(mark.getValue()[1]);
    }
    DigestFormat.write(digest, out);
  }

  static DigestState read(DataInput in) throws IOException {
    int permissions = in.readShort() & 0666;
    Map<Integer, long[]> marks = new LinkedHashMap<>();
    for (int left = Math.min(MOST_MARKS, in.readByte()); left > 0; left--) {
      marks.put(in.readInt(), new long[] {in.readLong(), in.readLong()});
    }
    DigestState state = new DigestState(DigestFormat.read(in));
    state.permissions = permissions;
    state.marks.putAll(marks);
    return state;
  }
}
