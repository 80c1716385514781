// Functions that a class gives its objects after construction.
import { EventEmitter } from 'node:events';
import { annotation, bean, factory } from '@microcontainer/core';
import { ORDERS, rig } from './support/rig';

const Guarded = annotation('Guarded');

const CLASSES = {
  'a field that was null': class {
    send: any = null;
    connect() {
      this.send = () => 'sent';
    }
  },
  'a field that did not exist': class {
    declare send;
    connect() {
      this.send = () => 'sent';
    }
  },
  'the place of a method': class {
    send() {
      return 'offline';
    }
    connect() {
      this.send = () => 'sent';
    }
  },
  'the place of a method that the function calls': class {
    send() {
      return 'sent';
    }
    connect() {
      const send = this.send.bind(this);
      this.send = () => send();
    }
  },
  'a field, from a #private method': class {
    send = () => 'offline';
    connect() {
      this.#open();
    }
    #open() {
      this.send = () => 'sent';
    }
  },
  'a field, from an arrow function': class {
    send = () => 'offline';
    connect = () => {
      this.send = () => 'sent';
    };
  },
  'a field, from a listener that the constructor adds': class {
    declare send;
    events = new EventEmitter().on('up', () => (this.send = () => 'sent'));
    connect() {
      this.events.emit('up');
    }
  },
  'a field, after an await in a superclass': class extends class {
    declare send;
    async connect() {
      await null;
      this.send ??= () => 'sent';
    }
  } {},
};

describe.each(Object.entries(ORDERS))('a bean that is deployed %s', (_, deploy) => {
  async function advised(definition, where: any = 'execution(* *->send(..))') {
    const made = rig();
    await deploy(made.kernel, definition, made.tracer('t', where));
    return made;
  }

  describe.each(Object.entries<any>(CLASSES))('and puts a function in %s', (_, type) => {
    test.each([
      ['singleton', bean(type)],
      ['product', factory(type, [], () => new type())],
    ])('has that advised once as a %s', async (_, definition) => {
      const { kernel, drain, codes } = await advised(definition);
      const object = kernel.get<any>(type);
      for (let round = 0; round < 2; round++) {
        await object.connect();
        expect(object.send()).toBe('sent');
        expect(drain()).toEqual(['t:send']);
      }
      expect(codes()).toEqual([]);
    });

    test('has that advised once in each of many prototypes', async () => {
      const { kernel, drain } = await advised(bean(type, { scope: 'prototype' }));
      for (let made = 0; made < 120; made++) {
        const object = kernel.get<any>(type);
        await object.connect();
        object.send();
      }
      expect(drain()).toHaveLength(120);
    });

    test('has the same members as with no aspect', async () => {
      const { kernel } = await advised(bean(type));
      const [object, plain] = [kernel.get<any>(type), new type()];
      expect('send' in object).toBe('send' in plain);
      expect(Object.keys(object)).toEqual(Object.keys(plain));
      await Promise.all([object.connect(), plain.connect()]);
      expect(Object.keys(object)).toEqual(Object.keys(plain));
    });
  });

  test('has a function advised that it assigns after many lookups', async () => {
    const type = CLASSES['a field that did not exist'];
    const { kernel, drain } = await advised(bean(type));
    const object = kernel.get(type);
    for (let lookup = 0; lookup < 11_000; lookup++) void object.connect;
    object.connect();
    object.send();
    expect(drain()).toEqual(['t:send']);
  });

  test('has an annotated field advised when its function is called, and not when it is read', async () => {
    class Socket {
      @Guarded() send: any = null;
      connect() {
        this.send = () => 'sent';
      }
    }
    const { kernel, drain } = await advised(Socket, Guarded);
    kernel.get(Socket).connect();
    drain();
    const { send } = kernel.get(Socket);
    expect(drain()).toEqual([]);
    expect(send()).toBe('sent');
    expect(drain()).toEqual(['t:send']);
  });

  test('keeps a function that only its constructor assigns as plain data', async () => {
    class Sender {
      declare send;
      constructor() {
        this.send = () => 'sent';
      }
    }
    const { kernel } = await advised(Sender);
    expect(Object.getOwnPropertyDescriptor(kernel.get(Sender), 'send')).toMatchObject({ writable: true });
  });
});
