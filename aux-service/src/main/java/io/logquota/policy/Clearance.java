package io.logquota.policy;

import com.google.common.collect.ImmutableSet;
import java.util.Collection;
import java.util.Set;

/**
 * Which removed files may be emptied under the processes that still read them. Immutable.
 *
 * <p>YARN's upload writes a file's length before its bytes, so a file that shrinks under it spoils
 * all that follows in the archive. Only the NodeManager knows what it is reading.
 */
public final class Clearance {
  /** For an engine that runs beside no upload. */
  public static final Clearance ALL = new Clearance(Kind.ALL, ImmutableSet.of());

  /** No file is cleared, and nobody is there to clear one later. */
  public static final Clearance NEVER = new Clearance(Kind.NEVER, ImmutableSet.of());

  /** No file is cleared yet. */
  public static final Clearance NONE = of(ImmutableSet.of());

  /** Whether the names matter. */
  public enum Kind {
    ALL,
    LISTED,
    NEVER
  }

  private final Kind kind;
  private final Set<String> names;

  public Clearance(Kind kind, Collection<String> names) {
    this.kind = kind;
    this.names = ImmutableSet.copyOf(names);
  }

  /** Takes the files' names in the spool folder. */
  public static Clearance of(Collection<String> names) {
    return new Clearance(Kind.LISTED, names);
  }

  public Kind kind() {
    return kind;
  }

  public boolean covers(String name) {
    return kind == Kind.ALL || names.contains(name);
  }
}
