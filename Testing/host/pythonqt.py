"""Shows PyQt5 objects the way PythonQt shows Qt's, so that code that fails in Slicer fails here too."""

import inspect
import sys
import threading
import types
import weakref

from PyQt5 import QtCore, QtGui, QtWidgets, sip

_wrappers = weakref.WeakValueDictionary()


class StandIn:
    """Marks a PyQt5 class that plays one of Slicer's or CTK's. Its public members are all that a caller sees."""

    _signals = ()

    def _emit(self, signature, *arguments):
        assert signature in self._signals
        if not self.signalsBlocked():
            for connection in list(_connections(self)):
                if connection.signature == signature:
                    connection(*arguments)


class Property:
    """A stand-in's writable property. Setting it calls the stand-in's `_refresh`, if it has one."""

    def __init__(self, default):
        self.default = default

    def __set_name__(self, owner, name):
        self.key = f"_{name}"

    def __get__(self, instance, owner):
        return self if instance is None else instance.__dict__.get(self.key, self.default)

    def __set__(self, instance, value):
        instance.__dict__[self.key] = value
        if hasattr(instance, "_refresh"):
            instance._refresh()


class Connection:
    """Calls a slot with as many arguments as it has parameters. As in Slicer, its errors don't reach the sender."""

    def __init__(self, signature, slot):
        self.signature, self.slot = signature, slot
        self.count = len([kind for kind in signature.partition("(")[2][:-1].split(",") if kind])
        code = getattr(slot, "__code__", None)
        if code and not code.co_flags & inspect.CO_VARARGS:
            self.count = min(self.count, code.co_argcount - inspect.ismethod(slot))

    def __call__(self, *arguments):
        try:
            self.slot(*map(wrap, arguments[: self.count]))
        except Exception:
            sys.excepthook(*sys.exc_info())


class Wrapper:
    """A QObject as PythonQt shows it."""

    __slots__ = ("__weakref__", "_object")

    def __init__(self, target):
        object.__setattr__(self, "_object", target)

    def __getattr__(self, name):
        target = _usable(self, name)
        if _is_property(target, name):
            return wrap(_read(target, name))
        overloads = [signature for signature in _signatures(target) if signature.startswith(f"{name}(")]
        if overloads:
            return types.SimpleNamespace(
                connect=lambda slot: self.connect(overloads[0], slot),
                disconnect=lambda slot=None: self.disconnect(overloads[0], slot),
            )
        if name.startswith("_") or not hasattr(type(target), name):
            raise AttributeError(f"{type(target).__name__} has no attribute named '{name}'")
        return _wrap_member(getattr(target, name))

    def __setattr__(self, name, value):
        target = _usable(self, name)
        if not _is_property(target, name):
            raise AttributeError(f"'{name}' does not exist on {type(target).__name__}; new attributes can't be made")
        meta = target.metaObject()
        if _is_own_property(target, name):
            setattr(target, name, unwrap(value))
        elif not meta.property(meta.indexOfProperty(name)).isWritable():
            raise AttributeError(f"Property '{name}' of {type(target).__name__} is not writable")
        else:
            getattr(target, f"set{name[0].upper()}{name[1:]}")(unwrap(value))

    def connect(self, signature, slot):
        target = _usable(self, "connect")
        signature = bytes(QtCore.QMetaObject.normalizedSignature(signature)).decode()
        if signature not in _signatures(target):
            raise ValueError(f"{type(target).__name__} has no signal {signature}; Slicer would connect nothing")
        connection = Connection(signature, slot)
        _connections(target).append(connection)
        if signature not in getattr(target, "_signals", ()):
            _native_signal(target, signature).connect(connection)
        return True

    def disconnect(self, signature, slot=None):
        target = _usable(self, "disconnect")
        found = [c for c in _connections(target) if c.signature == signature and slot in (None, c.slot)]
        for connection in found:
            _connections(target).remove(connection)
            if signature not in getattr(target, "_signals", ()):
                _native_signal(target, signature).disconnect(connection)
        return bool(found)


class WrappedClass:
    """A QObject class as PythonQt shows it: a constructor, enums and static methods."""

    def __init__(self, kind):
        self._kind = kind

    def __call__(self, *arguments):
        return wrap(self._kind(*map(unwrap, arguments)))

    def __getattr__(self, name):
        return _wrap_member(getattr(self._kind, name))

    def __instancecheck__(self, instance):
        return isinstance(unwrap(instance), self._kind)


def wrap(value):
    if isinstance(value, QtCore.QObject):
        return _wrappers.setdefault(id(value), Wrapper(value))
    return tuple(map(wrap, value)) if isinstance(value, list) else value


def unwrap(value):
    """The PyQt5 object behind a wrapper, for a test that acts as the user's mouse."""
    return value._object if isinstance(value, Wrapper) else value


def qt_module():
    """Qt's classes in one flat module, without PyQt's own additions."""
    module = types.ModuleType("qt")
    for source in (QtCore, QtGui, QtWidgets):
        for name in dir(source):
            if name.startswith("Q") and isinstance(kind := getattr(source, name), type):
                setattr(module, name, WrappedClass(kind) if issubclass(kind, QtCore.QObject) else kind)
    return module


def _usable(wrapper, name):
    target = wrapper._object
    if sip.isdeleted(target):
        raise ValueError(f"Trying to use '{name}' on a destroyed {type(target).__name__} object")
    if threading.current_thread() is not threading.main_thread():
        raise RuntimeError(f"'{name}' of a {type(target).__name__} was used off the main thread")
    return target


def _wrap_member(member):
    if isinstance(member, type) or not callable(member):
        return member
    return lambda *arguments: wrap(member(*map(unwrap, arguments)))


def _is_own_property(target, name):
    return not name.startswith("_") and isinstance(getattr(type(target), name, None), Property | property)


def _is_property(target, name):
    if name == "singleShot":  # PythonQt hides this one, to keep the static method of QTimer
        return False
    return _is_own_property(target, name) or target.metaObject().indexOfProperty(name) >= 0


def _read(target, name):
    return getattr(target, name) if _is_own_property(target, name) else target.property(name)


def _signatures(target):
    meta = target.metaObject()
    methods = (meta.method(index) for index in range(meta.methodCount()))
    native = [bytes(m.methodSignature()).decode() for m in methods if m.methodType() == QtCore.QMetaMethod.Signal]
    return [*getattr(target, "_signals", ()), *native]


def _native_signal(target, signature):
    signal = getattr(target, signature.partition("(")[0])
    return signal[str] if signature.endswith("(QString)") else signal


def _connections(target):
    return target.__dict__.setdefault("_connections", [])
