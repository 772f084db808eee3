package io.logquota.compatibility;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.Remapper;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Resolves the classes and members that a jar's own code uses, as the JVM would on a class path.
 */
final class Links implements AutoCloseable {
  private static final int VISIBLE = Opcodes.ACC_PUBLIC | Opcodes.ACC_PROTECTED;

  final URLClassLoader loader;
  private final Path jar;
  private final Map<String, Optional<ClassNode>> classes = new HashMap<>();

  Links(Path jar, List<Path> classPath) throws IOException {
    List<URL> urls = new ArrayList<>(List.of(jar.toUri().toURL()));
    for (Path entry : classPath) {
      urls.add(entry.toUri().toURL());
    }
    this.jar = jar;
    this.loader =
        new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader());
  }

  /** The jar's classes, without the libraries that it bundles. */
  List<ClassNode> ownClasses() throws IOException {
    try (ZipFile zip = new ZipFile(jar.toFile())) {
      return Collections.list(zip.entries()).stream()
          .map(ZipEntry::getName)
          .filter(name -> name.endsWith(".class") && !name.startsWith("io/logquota/shaded/"))
          .map(name -> find(name.replaceFirst("\\.class$", "")).orElseThrow())
          .toList();
    }
  }

  /** The classes that a class names anywhere but in its annotations. */
  static Set<String> namedBy(ClassNode user) {
    Set<String> names = new TreeSet<>();
    Remapper collector =
        new Remapper(Opcodes.ASM9) {
          @Override
          public String map(String name) {
            names.add(name);
            return name;
          }
        };
    user.accept(new ClassRemapper(new ClassNode(), collector));
    names.removeIf(
        name ->
            name.matches(
                "org/jspecify/.*|io/logquota/shaded/com/google/"
                    + "(errorprone/.*|auto/value/AutoValue(\\$Builder)?)"));
    return names;
  }

  /** A line for each use that would end in a {@link LinkageError}. */
  Set<String> brokenIn(ClassNode user) {
    Set<String> broken = new TreeSet<>(namedBy(user));
    broken.removeIf(name -> find(name).isPresent());
    for (MethodNode method : user.methods) {
      for (AbstractInsnNode instruction : method.instructions) {
        usesOf(instruction)
            .filter(use -> find(use.getOwner()).isPresent() && !resolves(use))
            .forEach(use -> broken.add(use.getOwner() + "." + use.getName() + " " + use.getDesc()));
      }
    }
    if ((user.access & Opcodes.ACC_ABSTRACT) == 0) {
      unimplemented(user).forEach(broken::add);
    }
    return broken;
  }

  private static Stream<Handle> usesOf(AbstractInsnNode instruction) {
    if (instruction instanceof MethodInsnNode call) {
      int kind =
          call.getOpcode() == Opcodes.INVOKESTATIC
              ? Opcodes.H_INVOKESTATIC
              : Opcodes.H_INVOKEVIRTUAL;
      return Stream.of(new Handle(kind, call.owner, call.name, call.desc, call.itf));
    }
    if (instruction instanceof FieldInsnNode field) {
      int kind = field.getOpcode() <= Opcodes.PUTSTATIC ? Opcodes.H_GETSTATIC : Opcodes.H_GETFIELD;
      return Stream.of(new Handle(kind, field.owner, field.name, field.desc, false));
    }
    return instruction instanceof InvokeDynamicInsnNode lambda
        ? Stream.of(lambda.bsmArgs).filter(Handle.class::isInstance).map(Handle.class::cast)
        : Stream.empty();
  }

  private boolean resolves(Handle use) {
    ClassNode owner = find(use.getOwner()).orElseThrow();
    boolean isStatic =
        use.getTag() == Opcodes.H_INVOKESTATIC || use.getTag() == Opcodes.H_GETSTATIC;
    boolean isField = use.getTag() <= Opcodes.H_PUTSTATIC;
    if (!isField && use.isInterface() != ((owner.access & Opcodes.ACC_INTERFACE) != 0)) {
      return false;
    }
    return (use.getName().equals("<init>") ? Stream.of(owner) : lineage(owner))
        .anyMatch(
            type ->
                accessOf(type, use)
                    .filter(access -> isStatic == ((access & Opcodes.ACC_STATIC) != 0))
                    .anyMatch(
                        access -> (access & VISIBLE) != 0 || type.name.startsWith("io/logquota/")));
  }

  private static Stream<Integer> accessOf(ClassNode type, Handle use) {
    return Stream.concat(
        type.fields.stream()
            .filter(each -> each.name.equals(use.getName()) && each.desc.equals(use.getDesc()))
            .map(each -> each.access),
        type.methods.stream()
            .filter(each -> each.name.equals(use.getName()) && each.desc.equals(use.getDesc()))
            .map(each -> each.access));
  }

  private Stream<String> unimplemented(ClassNode user) {
    List<MethodNode> all = lineage(user).flatMap(type -> type.methods.stream()).toList();
    Set<String> missing = new TreeSet<>();
    all.forEach(method -> missing.add(method.name + method.desc));
    all.stream()
        .filter(method -> (method.access & Opcodes.ACC_ABSTRACT) == 0)
        .forEach(method -> missing.remove(method.name + method.desc));
    return missing.stream().map(method -> "no body for " + method);
  }

  private Stream<ClassNode> lineage(ClassNode type) {
    return Stream.concat(
        Stream.of(type),
        Stream.concat(Stream.ofNullable(type.superName), type.interfaces.stream())
            .flatMap(name -> find(name).stream())
            .flatMap(this::lineage));
  }

  private Optional<ClassNode> find(String name) {
    return classes.computeIfAbsent(name, this::read);
  }

  private Optional<ClassNode> read(String name) {
    try (InputStream in = loader.getResourceAsStream(name + ".class")) {
      if (in == null) {
        return Optional.empty();
      }
      ClassNode node = new ClassNode();
      new ClassReader(in).accept(node, ClassReader.SKIP_DEBUG);
      return Optional.of(node);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() throws IOException {
    loader.close();
  }
}
