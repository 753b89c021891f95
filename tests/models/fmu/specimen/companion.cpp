// A library that an FMU brings along, with a variable of its own.
extern "C" int count_instance() {
  static int instances = 0;
  return ++instances;
}
